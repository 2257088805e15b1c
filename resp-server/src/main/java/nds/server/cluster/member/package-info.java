/**
 * One node's part in its cluster: its lease, its right to take writes, and failover. All of it is
 * step functions on one thread, with an injected clock, and knows nothing of sockets or data.
 *
 * <h2>Why a shard never has two masters that take writes</h2>
 *
 * <ol>
 *   <li>The registry names one master for each shard, and puts all changes in one order.
 *   <li>A replica takes over only by a transaction that finds the master without a presence, or
 *       with a bid. A master has a bid only after a restart, before it has taken any write.
 *       Registering is a transaction too, so a master that comes back and a replica that takes over
 *       cannot both succeed.
 *   <li>A master takes writes while its presence is on a lease that it renewed less than nine
 *       tenths of the lease's time ago. It counts from before it sent the request, and the registry
 *       from after it got it. So it stops before its presence can vanish.
 *   <li>Otherwise it takes writes while it holds a promise from every replica that it knows of,
 *       again counted from before it asked. A replica does not take over until its promise has run
 *       out, makes none while it is trying to, and waits as long after a restart.
 *   <li>Only an <em>eligible</em> replica takes over, and only the master makes a replica eligible.
 *       So even a master that is cut off knows of every replica that could replace it.
 *   <li>A master that hands its role or slots over stops serving them before it sends that
 *       transaction, and until it knows the outcome.
 * </ol>
 *
 * <p>This assumes that monotonic clocks differ in speed by less than a tenth, and that they keep
 * running while a process is suspended. It does not cover what an operator forces: CLUSTER FAILOVER
 * TAKEOVER, FORCE on a replica that is not eligible, and taking slots from a failed master.
 *
 * <h2>Why the newest data wins</h2>
 *
 * <p>Every new master, even the same node after a restart, starts with no eligible replicas, and
 * adds each once it has synced. So the offsets of the master and all eligible replicas belong to
 * one history, and can be compared. Each publishes its offset as a bid, and the highest takes over.
 * A master that has restarted bids too, since it has lost the writes that it had not flushed.
 */
@NullMarked
package nds.server.cluster.member;

import org.jspecify.annotations.NullMarked;
