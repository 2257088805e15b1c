/** The log of writes. */
@NullMarked
package nds.server.changelog;

import org.jspecify.annotations.NullMarked;
