package nds.snapshot.rdb;

import java.io.UncheckedIOException;
import java.util.function.Consumer;
import nds.engine.ByteSink;
import nds.engine.Database;
import nds.engine.ValueException;
import nds.engine.ValueType;

/** The payload of DUMP and RESTORE: one value, without its key or expiry. Inside a command. */
public final class ValuePayload {
  private static final int BUFFER_BYTES = 4096;
  private static final String BAD_FORMAT = "Bad data format";

  private ValuePayload() {}

  /**
   * Gives the payload of a key that exists to the sink, in pieces. The same value always gives the
   * same bytes, so a caller that needs the length first may call this twice.
   */
  public static void encode(
      Database database, byte[] key, ValueType type, boolean compression, ByteSink sink) {
    RdbOutput out = new RdbOutput(sink, BUFFER_BYTES, compression);
    out.writeByte(ValueWriter.codeOf(type));
    new ValueWriter(out).write(database, key, type);
    PayloadFooter.finish(out);
  }

  /**
   * Reads a payload into a draft, and changes no key.
   *
   * @param warnings is told of each fault that was repaired
   * @return what stores the draft at a key, with no expiry, in place of whatever was there
   * @throws ValueException if the payload is damaged, or holds what cannot be kept
   */
  public static Consumer<byte[]> decode(
      byte[] payload, Database database, Consumer<String> warnings) {
    if (!PayloadFooter.isSound(payload)) {
      throw new ValueException("DUMP payload version or checksum are wrong");
    }
    RdbInput in = PayloadFooter.contentOf(payload, warnings);
    Decoded value;
    try {
      value = new ValueReader(in, database).read(in.readByte());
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
