package nds.snapshot.rdb;

import nds.engine.Database;

/**
 * One way to write a value.
 *
 * @param version the oldest RDB version that has this encoding, from {@link RdbVersion}
 * @param what describes such a value in the error for a consumer that lacks the encoding, as in "a
 *     hash with field expiries"
 */
record RdbEncoding(int typeByte, int version, String what, Writer writer) {
  /**
   * Writes the value at a key, without its type byte. Collections use the plain encodings, a count
   * and then the elements, because those need no buffer. Redis packs small collections as it loads
   * them.
   */
  interface Writer {
    void write(RdbOutput out, Database database, byte[] key);
  }

  /** Returns an encoding that every consumer reads. */
  static RdbEncoding classic(int typeByte, Writer writer) {
    return new RdbEncoding(typeByte, RdbVersion.REDIS_7_0, "a value", writer);
  }
}
