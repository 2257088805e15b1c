/**
 * A Redis keyspace whose data lives in RocksDB and whose active keys live in memory, as a library.
 * Start at {@link nds.engine.Engine}. This package, {@code types} and {@code text} are the public
 * API; packages under {@code internal} may change in any release.
 */
@NullMarked
package nds.engine;

import org.jspecify.annotations.NullMarked;
