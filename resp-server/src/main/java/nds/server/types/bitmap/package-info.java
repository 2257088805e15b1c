/** Commands that treat a string as bits. */
@NullMarked
package nds.server.types.bitmap;

import org.jspecify.annotations.NullMarked;
