/** The commands and protocol of Redis's first design. */
@NullMarked
package nds.server.firstdesign;

import org.jspecify.annotations.NullMarked;
