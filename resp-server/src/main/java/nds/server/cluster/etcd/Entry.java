package nds.server.cluster.etcd;

import org.jspecify.annotations.Nullable;

/**
 * A key in etcd, without the cluster's prefix, and its value.
 *
 * @param value null for a deletion
 * @param lease the lease with which the key vanishes, or 0
 */
record Entry(String key, @Nullable String value, long lease) {}
