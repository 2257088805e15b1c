package nds.engine;

/** Exact counts, which include expired keys not yet deleted. The mean is accurate to a second. */
public record DatabaseSize(long keys, long expiringKeys, long meanTtlMillis) {}
