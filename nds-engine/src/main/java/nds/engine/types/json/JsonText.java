package nds.engine.types.json;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.util.function.Consumer;
import nds.engine.ByteSink;
import nds.engine.ValueException;
import org.jspecify.annotations.Nullable;

/**
 * JSON text whose length is known before it is written, as RESP and RDB need. A short text is kept.
 * A long one is only measured, and is printed again whenever it is written.
 */
public final class JsonText {
  private static final int MAX_ARRAY_BYTES = Integer.MAX_VALUE - 64;

  private final JsonPrinter.Style style;
  private final Consumer<JsonPrinter> content;
  private final long length;
  private final byte @Nullable [] whole;

  /** The content must print the same each time. */
  public JsonText(JsonPrinter.Style style, Consumer<JsonPrinter> content) {
    this.style = style;
    this.content = content;
    JsonPrinter printer = new JsonPrinter(style, (bytes, offset, count) -> {});
    content.accept(printer);
    length = printer.length();
    whole = printer.whole();
  }

  public static JsonText of(JsonNode node) {
    return new JsonText(JsonPrinter.Style.COMPACT, printer -> printer.value(node));
  }

  public static boolean isUtf8(byte[] bytes) {
    for (byte next : bytes) {
      if (next < 0) {
        try {
          UTF_8.newDecoder().decode(ByteBuffer.wrap(bytes));
          return true;
        } catch (CharacterCodingException e) {
          return false;
        }
      }
    }
    return true;
  }

  public long length() {
    return length;
  }

  /** Returns the text, or null if it is longer than 256 KB. */
  public byte @Nullable [] bytesIfShort() {
    return whole;
  }

  /** Returns the whole text, which must fit in an array. */
  public byte[] toBytes() {
    if (whole != null) {
      return whole;
    }
    if (length > MAX_ARRAY_BYTES) {
      throw new ValueException("the JSON value has more than 2 GB of text; take it in parts");
    }
    ByteBuffer text = ByteBuffer.allocate((int) length);
    writeTo(text::put);
    return text.array();
  }

  public void writeTo(ByteSink sink) {
    if (whole != null) {
      sink.accept(whole, 0, whole.length);
    } else {
      JsonPrinter printer = new JsonPrinter(style, sink);
      content.accept(printer);
      printer.flush();
    }
  }
}
