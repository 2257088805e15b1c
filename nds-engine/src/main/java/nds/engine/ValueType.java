package nds.engine;

/** What a key holds. A release may add constants at the end, so a switch needs a default. */
public enum ValueType {
  STRING,
  LIST,
  SET,
  ZSET,
  HASH,
  STREAM,
  ARRAY,
  JSON,
  BLOOM_FILTER,
  CUCKOO_FILTER
}
