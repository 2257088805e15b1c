package nds.snapshot.rdb;

import java.io.UncheckedIOException;
import java.util.function.Consumer;
import nds.engine.ByteSink;
import nds.engine.Database;
import nds.engine.ValueException;
import nds.engine.ValueType;

/** The payload of DUMP and RESTORE: one value, without key or expiry. Use it in a transaction. */
public final class ValuePayload {
  private static final int BUFFER_BYTES = 4096;
  private static final String BAD_FORMAT = "Bad data format";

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
      boolean compression,
      ByteSink sink) {
    RdbOutput out = new RdbOutput(sink, BUFFER_BYTES, compression);
    RdbEncoding encoding = RdbType.encodingOf(database, key, type, consumer);
    out.writeByte(encoding.typeByte());
    encoding.writer().write(out, database, key);
    PayloadFooter.finish(out, encoding.version());
  }

  /**
   * Reads a payload into a draft, and changes no key.
   *
   * @param warnings receives each fault that was repaired
   * @return a function that stores the draft at a key, replacing any value and expiry
   * @throws ValueException if the payload is damaged, or holds what cannot be kept
   */
  public static Consumer<byte[]> decode(
      byte[] payload, Database database, Consumer<String> warnings) {
    RdbInput in = PayloadFooter.open(payload, warnings);
    Decoded value;
    try {
      int typeByte = in.readByte();
      value = RdbType.readerOf(typeByte, in).read(in, database, typeByte);
    } catch (UncheckedIOException e) {
      throw new ValueException(BAD_FORMAT);
    }
    if (value instanceof Decoded.Unsupported unsupported) {
      throw new ValueException(BAD_FORMAT + ": NDS cannot keep " + unsupported.what());
    }
    if (value instanceof Decoded.Draft draft) {
      if (in.at < in.limit) {
        in.repaired((in.limit - in.at) + " bytes after the value were ignored");
      }
      return draft.storeAs();
    }
    throw new ValueException(BAD_FORMAT);
  }
}
