/**
 * What a server needs of the engine beyond the library's API.
 *
 * <p>A server runs each command in a {@link nds.engine.host.Transaction}. The commit returns a
 * {@link nds.engine.host.ChangeSet} and starts no flush, so the server can first move its
 * replication position. That is why a flush always stores the position that belongs to its data.
 * Only the engine's owner thread may use this package, or a {@link
 * nds.engine.host.SlicedTransaction}'s thread while the owner waits for it.
 */
@NullMarked
package nds.engine.host;

import org.jspecify.annotations.NullMarked;
