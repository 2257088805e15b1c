package nds.engine.internal.store;

/** What the freezer occupies. */
public record FreezerUsage(long diskBytes, long memtableBytes, long blockCacheBytes) {}
