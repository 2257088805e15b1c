/**
 * Single values in and out of the server, in the RDB encoding: DUMP, RESTORE and MIGRATE.
 *
 * <p>A large value goes out in pieces, and is never whole on the heap. MIGRATE deletes a key only
 * after the target has acknowledged it, and never sends a key twice.
 */
@NullMarked
package nds.server.migrate;

import org.jspecify.annotations.NullMarked;
