/**
 * {@code nds cluster rebalance}. It only plans, and sends CLUSTER MIGRATION. The nodes keep each
 * move atomic, so the tool may be stopped at any moment and run again. {@code nds cluster finish}
 * completes moves that go key by key.
 */
@NullMarked
package nds.tools.rebalance;

import org.jspecify.annotations.NullMarked;
