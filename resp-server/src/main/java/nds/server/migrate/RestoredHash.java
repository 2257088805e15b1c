package nds.server.migrate;

import java.util.ArrayList;
import java.util.List;
import java.util.TreeMap;
import nds.engine.Database;
import nds.engine.KeyInfo;
import nds.engine.ValueType;
import nds.engine.text.Numbers;
import nds.engine.types.HashValue;
import nds.server.base.Text;
import nds.server.command.Call;

/**
 * Replicates the RESTORE of a hash with field expiries as commands. Redis and Valkey both run
 * those, and each refuses the other's payload.
 */
final class RestoredHash {
  /** The commands are all on the heap at once, so a hash beyond either limit goes as a payload. */
  private static final int MAX_BYTES = 8 << 20;

  private static final int MAX_FIELDS = 65_536;

  /** Redis's HPEXPIREAT refuses a later time, which only Valkey can have set. */
  private static final long MAX_EXPIRY_MILLIS = (1L << 46) - 1;

  private RestoredHash() {}

  /** Returns false, and replicates nothing, unless the key has such a hash within the limits. */
  static boolean replicate(Call call, KeyInfo restored, int payloadBytes) {
    if (restored.type() != ValueType.HASH || payloadBytes > MAX_BYTES) {
      return false;
    }
    byte[] key = call.key();
    HashValue hash = HashValue.at(call.db(), key);
    if (hash.earliestExpiry() == Database.NO_EXPIRY
        || hash.storedSize() > MAX_FIELDS
        || commandBytes(key, hash) > MAX_BYTES) {
      return false;
    }
    List<byte[]> pairs = new ArrayList<>(List.of(key));
    TreeMap<Long, List<byte[]>> fieldsByExpiry = new TreeMap<>();
    hash.forEachStored(
        (expiry, field, value) -> {
          pairs.add(field);
          pairs.add(value);
          if (expiry != Database.NO_EXPIRY) {
            fieldsByExpiry.computeIfAbsent(expiry, time -> new ArrayList<>()).add(field);
          }
        });
    if (fieldsByExpiry.lastKey() > MAX_EXPIRY_MILLIS) {
      return false;
    }
    call.replicateAs("DEL", key);
    call.replicateAs("HSET", pairs.toArray(byte[][]::new));
    fieldsByExpiry.forEach(
        (expiry, fields) -> {
          fields.addAll(
              0,
              List.of(
                  key,
                  Numbers.format(expiry),
                  Text.bytes("FIELDS"),
                  Numbers.format(fields.size())));
          call.replicateAs("HPEXPIREAT", fields.toArray(byte[][]::new));
        });
    if (restored.expiresAtMillis() != Database.NO_EXPIRY) {
      call.replicateAs("PEXPIREAT", key, Numbers.format(restored.expiresAtMillis()));
    }
    return true;
  }

  /**
   * Returns a bound on the size of the commands' keys, fields and values. The payload's size is
   * none, because a payload is compressed and each HPEXPIREAT repeats the key.
   */
  private static long commandBytes(byte[] key, HashValue hash) {
    long[] bytes = {0};
    hash.forEachStored(
        (expiry, field, value) -> {
          bytes[0] += (long) field.length + value.length;
          bytes[0] += expiry == Database.NO_EXPIRY ? 0 : (long) key.length + field.length;
        });
    return bytes[0];
  }
}
