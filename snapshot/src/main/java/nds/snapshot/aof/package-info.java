/**
 * Redis's append-only files. Reading streams, and never changes a file. What a command means is for
 * the caller to know.
 */
@NullMarked
package nds.snapshot.aof;

import org.jspecify.annotations.NullMarked;
