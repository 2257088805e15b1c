package nds.engine.types.json;

import static java.nio.charset.StandardCharsets.US_ASCII;

import com.fasterxml.jackson.core.io.NumberOutput;
import java.math.BigDecimal;
import java.math.MathContext;
import java.util.Arrays;
import nds.engine.ByteSink;
import org.jspecify.annotations.Nullable;

/** Writes JSON text as Redis does. {@link JsonText} makes one and takes its output. */
public final class JsonPrinter {
  /**
   * The white space of the text.
   *
   * @param space follows the colon after a name
   */
  public record Style(byte[] indent, byte[] newline, byte[] space) {
    public static final Style COMPACT = new Style(new byte[0], new byte[0], new byte[0]);
  }

  private static final int FIRST_BUFFER_BYTES = 128;
  private static final int MAX_BUFFER_BYTES = 256 * 1024;
  private static final int BYTES_PER_STEP = 1024;

  // A double has no exponent if its first digit stands for a power of ten in this range.
  private static final int MIN_PLAIN_EXPONENT = -5;
  private static final int MAX_PLAIN_EXPONENT = 15;

  private final Style style;
  private final ByteSink overflow;
  private final ByteSink escaper = this::writeEscaped;
  private byte[] buffer = new byte[FIRST_BUFFER_BYTES];
  private int buffered;
  private long flushedBytes;

  /** The flushed bytes that have been counted as work. */
  private long countedBytes;

  private int depth;
  private boolean isFirst = true;
  private boolean followsName;

  JsonPrinter(Style style, ByteSink overflow) {
    this.style = style;
    this.overflow = overflow;
  }

  public void beginArray() {
    begin('[');
  }

  public void endArray() {
    end(']');
  }

  public void beginObject() {
    begin('{');
  }

  public void endObject() {
    end('}');
  }

  /** Begins a member, whose value must follow. */
  public void name(byte[] utf8) {
    separate();
    write('"');
    writeEscaped(utf8, 0, utf8.length);
    write('"');
    write(':');
    write(style.space);
    followsName = true;
  }

  public void value(JsonNode node) {
    // With a long indent, even a small document has any amount of text.
    if (countedBytes < flushedBytes) {
      node.countWork((flushedBytes - countedBytes) / BYTES_PER_STEP);
      countedBytes = flushedBytes;
    }
    JsonKind kind = node.kind();
    if (kind.isContainer()) {
      boolean isObject = kind == JsonKind.OBJECT;
      begin(isObject ? '{' : '[');
      for (JsonCursor cursor = node.children(); cursor.next(); ) {
        if (isObject) {
          name(cursor.name());
        }
        value(cursor.node());
      }
      end(isObject ? '}' : ']');
      return;
    }
    separate();
    switch (kind) {
      case STRING -> {
        write('"');
        node.copyStringTo(escaper);
        write('"');
      }
      case INTEGER ->
          write(
              node.isLong() ? Long.toString(node.asLong()) : Long.toUnsignedString(node.asLong()));
      case DOUBLE -> write(format(node.asDouble()));
      case BOOLEAN -> write(node.isTrue() ? "true" : "false");
      default -> write("null");
    }
  }

  long length() {
    return flushedBytes + buffered;
  }

  /** Returns all of the output, or null if some has gone to the overflow. */
  byte @Nullable [] whole() {
    return flushedBytes == 0 ? Arrays.copyOf(buffer, buffered) : null;
  }

  void flush() {
    overflow.accept(buffer, 0, buffered);
    flushedBytes += buffered;
    buffered = 0;
  }

  /** Prints the fewest digits that read back as the number, as in 1.0, 0.25 and 1e21. */
  static String format(double number) {
    String shortest = NumberOutput.toString(number, true);
    if (shortest.indexOf('E') < 0) {
      return shortest;
    }
    BigDecimal decimal = new BigDecimal(shortest).stripTrailingZeros();
    // Jackson gives two digits where one would do, which only happens to subnormal numbers.
    if (Math.abs(number) < Double.MIN_NORMAL
        && decimal.round(new MathContext(1)).doubleValue() == number) {
      decimal = decimal.round(new MathContext(1)).stripTrailingZeros();
    }
    int exponent = decimal.precision() - decimal.scale() - 1;
    if (exponent < MIN_PLAIN_EXPONENT || exponent > MAX_PLAIN_EXPONENT) {
      return decimal.scaleByPowerOfTen(-exponent).toPlainString() + "e" + exponent;
    }
    return decimal.toPlainString() + (decimal.scale() > 0 ? "" : ".0");
  }

  private void begin(char bracket) {
    separate();
    write(bracket);
    depth++;
    isFirst = true;
  }

  private void end(char bracket) {
    depth--;
    if (!isFirst) {
      newLine();
    }
    write(bracket);
    isFirst = false;
  }

  private void separate() {
    if (!followsName && depth > 0) {
      if (!isFirst) {
        write(',');
      }
      newLine();
    }
    followsName = false;
    isFirst = false;
  }

  private void newLine() {
    write(style.newline);
    for (int i = 0; i < depth && style.indent.length > 0; i++) {
      write(style.indent);
    }
  }

  private void writeEscaped(byte[] bytes, int offset, int length) {
    int plainFrom = offset;
    for (int at = offset; at < offset + length; at++) {
      int next = bytes[at] & 0xff;
      if (next < ' ' || next == '"' || next == '\\') {
        write(bytes, plainFrom, at - plainFrom);
        plainFrom = at + 1;
        int known = "\"\\\b\f\n\r\t".indexOf(next);
        write('\\');
        if (known >= 0) {
          write("\"\\bfnrt".charAt(known));
        } else {
          write((next < 0x10 ? "u000" : "u00") + Integer.toHexString(next));
        }
      }
    }
    write(bytes, plainFrom, offset + length - plainFrom);
  }

  private void write(char letter) {
    if (buffered == buffer.length) {
      makeRoom();
    }
    buffer[buffered++] = (byte) letter;
  }

  private void write(String ascii) {
    write(ascii.getBytes(US_ASCII));
  }

  private void write(byte[] bytes) {
    write(bytes, 0, bytes.length);
  }

  private void write(byte[] bytes, int offset, int length) {
    for (int done = 0, part; done < length; done += part) {
      if (buffered == buffer.length) {
        makeRoom();
      }
      part = Math.min(length - done, buffer.length - buffered);
      System.arraycopy(bytes, offset + done, buffer, buffered, part);
      buffered += part;
    }
  }

  private void makeRoom() {
    if (buffer.length < MAX_BUFFER_BYTES) {
      buffer = Arrays.copyOf(buffer, Math.min(4 * buffer.length, MAX_BUFFER_BYTES));
    } else {
      flush();
    }
  }
}
