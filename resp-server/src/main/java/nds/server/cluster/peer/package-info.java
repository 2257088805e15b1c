/**
 * The connections from this node to the others. They go to the ordinary port, and speak RESP.
 *
 * <p>They carry published messages and a few requests. No node learns anything of the topology or
 * of a third node's health through them.
 */
@NullMarked
package nds.server.cluster.peer;

import org.jspecify.annotations.NullMarked;
