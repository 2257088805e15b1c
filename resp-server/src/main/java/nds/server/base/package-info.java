/** The version, the clock, the command thread and text conversions. This package uses no other. */
@NullMarked
package nds.server.base;

import org.jspecify.annotations.NullMarked;
