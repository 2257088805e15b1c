package nds.engine.internal.freezer;

/** What the freezer occupies. */
public record FreezerUsage(long diskBytes, long memtableBytes, long blockCacheBytes) {}
