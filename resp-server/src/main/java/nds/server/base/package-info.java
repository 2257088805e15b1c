/** The version, the event loop and text conversions. */
@NullMarked
package nds.server.base;

import org.jspecify.annotations.NullMarked;
