package nds.engine;

/** Exact counts, which include keys that are due but not yet deleted. The mean is to a second. */
public record DatabaseSize(long keys, long expiringKeys, long meanTtlMillis) {}
