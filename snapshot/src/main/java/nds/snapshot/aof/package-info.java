/**
 * Redis's append-only files. Files are read as streams and are never changed by reading. The caller
 * interprets the commands.
 */
@NullMarked
package nds.snapshot.aof;

import org.jspecify.annotations.NullMarked;
