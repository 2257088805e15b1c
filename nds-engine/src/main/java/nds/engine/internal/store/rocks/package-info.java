/**
 * The freezer on RocksDB, which no other package uses. No native handle is used without a lease on
 * the instance and a reference to its column family.
 */
@NullMarked
package nds.engine.internal.store.rocks;

import org.jspecify.annotations.NullMarked;
