package nds.snapshot.rdb;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.Set;
import nds.engine.Database;
import nds.engine.ValueException;
import nds.engine.ValueType;
import nds.engine.types.json.CborReader;
import nds.engine.types.json.JsonNode;
import nds.engine.types.json.JsonReader;
import nds.engine.types.json.JsonText;
import nds.engine.types.json.JsonValue;

/**
 * The RDB form of a JSON document, which is one string. Redis 8.8 writes CBOR, and earlier releases
 * write text. All of them read text, so that is what NDS writes.
 */
final class RdbJson {
  private static final int TEXT = 3;
  private static final int CBOR = 4;

  static final ModuleType TYPE =
      new ModuleType(
          ValueType.JSON,
          new ModuleId("ReJSON-RL", TEXT),
          Set.of(TEXT, CBOR),
          RdbJson::read,
          RdbJson::write);

  private RdbJson() {}

  private static Decoded read(ModuleInput in, Database database, int encoding) {
    InputStream content = new Content(in.openString());
    try {
      JsonNode root =
          encoding == TEXT
              ? JsonReader.read(database, content)
              : CborReader.read(database, content);
      return new Decoded.Draft(key -> JsonValue.store(database, key, root));
    } catch (ValueException e) {
      throw in.damaged("cannot be read (" + e.getMessage() + ")");
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static void write(ModuleOutput out, Database database, byte[] key) {
    JsonValue document = JsonValue.at(database, key);
    JsonText text = JsonText.of(document.root());
    byte[] whole = text.bytesIfShort();
    if (whole != null) {
      out.beginString().writeString(whole);
    } else {
      out.beginString().writeLongString(text.length(), text::writeTo);
    }
    document.release();
  }

  private static final class Content extends InputStream {
    private final StringInput string;

    Content(StringInput string) {
      this.string = string;
    }

    @Override
    public int read() {
      return string.position() == string.length() ? -1 : string.readByte();
    }

    @Override
    public int read(byte[] into, int offset, int length) {
      int count = (int) Math.min(length, string.length() - string.position());
      System.arraycopy(string.readBytes(count), 0, into, offset, count);
      return count == 0 && length > 0 ? -1 : count;
    }
  }
}
