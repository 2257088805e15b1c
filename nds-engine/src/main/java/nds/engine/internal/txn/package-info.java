/**
 * Transactions and batches. One transaction runs at a time, although several that run in slices may
 * be suspended. Each write first calls {@link
 * nds.engine.internal.txn.TransactionManager#beginWrite}, so a rollback can undo all of them.
 */
@NullMarked
package nds.engine.internal.txn;

import org.jspecify.annotations.NullMarked;
