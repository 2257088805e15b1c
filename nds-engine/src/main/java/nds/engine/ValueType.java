package nds.engine;

/** What a key holds. */
public enum ValueType {
  STRING,
  LIST,
  SET,
  ZSET,
  HASH,
  STREAM
}
