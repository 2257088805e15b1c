/** Turns a value of any size into small commands that build it on a running server. */
@NullMarked
package nds.snapshot.rewrite;

import org.jspecify.annotations.NullMarked;
