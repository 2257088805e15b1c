package nds.snapshot.rdb;

import static java.util.Objects.requireNonNull;

import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.util.function.Consumer;
import nds.engine.ByteSink;
import nds.engine.Database;
import nds.engine.ValueException;
import nds.engine.ValueType;
import nds.engine.text.Words;
import org.jspecify.annotations.Nullable;

/** The payload of DUMP and RESTORE: one value, without key or expiry. Use it in a transaction. */
public final class ValuePayload {
  private static final int BUFFER_BYTES = 4096;
  private static final String BAD_FORMAT = "Bad data format";

  private static final int LAST_TYPE_BYTE_OF_REDIS_7_0 = 19;

  /** The default {@code proto-max-bulk-len}. */
  private static final int MAX_REPLICATED_BYTES = 512 << 20;

  // These keep the memory for a replacement in proportion to the request.
  private static final int MAX_GROWTH = 4;
  private static final int ALLOWANCE_BYTES = 4 << 20;

  private ValuePayload() {}

  /**
   * Streams the payload of an existing key to the sink. The same value always gives the same bytes,
   * so a caller that needs the length first may call this twice.
   *
   * @throws ValueException if the consumer cannot hold the value
   */
  public static void encode(
      Database database,
      byte[] key,
      ValueType type,
      RdbConsumer consumer,
      long nowMillis,
      boolean compression,
      ByteSink sink) {
    RdbOutput out = new RdbOutput(sink, BUFFER_BYTES, compression);
    RdbEncoding encoding = RdbType.encodingOf(database, key, type, consumer, nowMillis);
    out.writeByte(encoding.typeByte());
    encoding.writer().write(out, database, key);
    PayloadFooter.finish(out, encoding.version());
  }

  /**
   * Reads a payload into a draft, and changes no key.
   *
   * @param warnings receives each fault that was repaired
   * @return a function that stores the draft at a key, replacing any value and expiry. It throws a
   *     {@link ValueException} if the payload holds what cannot be kept
   * @throws ValueException if the payload is damaged
   */
  public static Consumer<byte[]> decode(
      byte[] payload, Database database, Consumer<String> warnings) {
    RdbInput in = PayloadFooter.open(payload, warnings);
    Decoded value;
    try {
      value = read(in, database);
    } catch (UncheckedIOException e) {
      String cause = requireNonNull(e.getCause()).getMessage();
      throw new ValueException(in.version().isLater() ? BAD_FORMAT + ": " + cause : BAD_FORMAT);
    }
    if (value instanceof Decoded.Unsupported unsupported) {
      return key -> {
        throw new ValueException(
            "%s: the key %s holds %s, which NDS cannot keep (leave it on the source, or convert it there)"
                .formatted(BAD_FORMAT, Words.quote(key), unsupported.what()));
      };
    }
    if (value instanceof Decoded.Draft draft) {
      if (in.at < in.limit) {
        in.repaired((in.limit - in.at) + " bytes after the value were ignored");
      }
      return draft.storeAs();
    }
    throw new ValueException(BAD_FORMAT);
  }

  /**
   * Returns a payload for replicas: that of the value which was just restored at a key, in the
   * oldest version that holds it. Servers state their own version in a payload whatever it holds,
   * and an older replica, or one of the other product, would refuse that.
   *
   * @return the same array if it needs no change, or if its replacement would be too long to send
   */
  public static byte[] inOldestVersion(
      byte[] payload, Database database, byte[] key, ValueType type, long nowMillis) {
    RdbVersion version = PayloadFooter.versionOf(payload);
    if (version.number() <= RdbVersion.REDIS_7_0) {
      return payload;
    }
    if (Byte.toUnsignedInt(payload[0]) <= LAST_TYPE_BYTE_OF_REDIS_7_0) {
      return PayloadFooter.withVersion(payload, RdbVersion.REDIS_7_0);
    }
    RdbConsumer consumer = version.isValkey() ? RdbConsumer.VALKEY_9 : RdbConsumer.DEFAULT;
    long[] length = {0};
    encode(
        database,
        key,
        type,
        consumer,
        nowMillis,
        true,
        (bytes, offset, count) -> length[0] += count);
    if (length[0]
        > Math.min(MAX_REPLICATED_BYTES, MAX_GROWTH * (long) payload.length + ALLOWANCE_BYTES)) {
      return payload;
    }
    ByteBuffer oldest = ByteBuffer.allocate((int) length[0]);
    encode(database, key, type, consumer, nowMillis, true, oldest::put);
    return oldest.array();
  }

  /** Whether a consumer accepts the version that a payload states. */
  public static boolean isReadBy(RdbConsumer consumer, byte[] payload) {
    return payload.length >= PayloadFooter.BYTES
        && consumer.reads(PayloadFooter.versionOf(payload).number());
  }

  /** Whether a consumer can load the value at a key, in the encoding that it would be given. */
  public static boolean suits(
      RdbConsumer consumer, Database database, byte[] key, ValueType type, long nowMillis) {
    return consumer.reads(RdbType.choose(database, key, type, consumer, nowMillis).version());
  }

  /**
   * Describes the value at a key, as in "a hash with field expiries". Returns null if Redis 7.0
   * reads its payload for the {@linkplain RdbConsumer#DEFAULT default consumer}.
   */
  public static @Nullable String describeIfNewer(
      Database database, byte[] key, ValueType type, long nowMillis) {
    RdbEncoding encoding = RdbType.choose(database, key, type, RdbConsumer.DEFAULT, nowMillis);
    return encoding.version() > RdbVersion.REDIS_7_0 ? encoding.what() : null;
  }

  private static Decoded read(RdbInput in, Database database) {
    int typeByte = in.readByte();
    if (in.version().isKeyMetadata(typeByte)) {
      for (ModuleData.Metadata item : ModuleData.skipKeyMetadata(in)) {
        if (!item.isOptional()) {
          return new Decoded.Unsupported(item.what());
        }
        in.repaired(item.what() + " was left out");
      }
      typeByte = in.readByte();
    }
    return RdbType.readerOf(typeByte, in).read(in, database, typeByte);
  }
}
