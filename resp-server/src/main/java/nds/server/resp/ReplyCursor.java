package nds.server.resp;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.util.Arrays;

/**
 * Steps through the RESP bytes that an {@link InnerSession} returns, one element at a time. An
 * aggregate is an element too, and its members follow it. The bytes are the server's own, so they
 * are taken to be whole and well formed.
 */
public final class ReplyCursor {
  /** What an element is. All of RESP's nulls are {@link #NULL}. */
  public enum Type {
    SIMPLE,
    ERROR,
    INTEGER,
    BULK,
    NULL,
    ARRAY,
    MAP,
    SET,
    PUSH,
    BOOLEAN,
    DOUBLE,
    BIG_NUMBER,
    /** Its text starts with three letters of format and a colon. */
    VERBATIM
  }

  private static final int LINE_END_BYTES = 2;

  private final byte[] reply;
  private int position;
  private int textOffset;
  private int textLength;
  private long number;

  public ReplyCursor(byte[] reply) {
    this.reply = reply;
  }

  public boolean hasNext() {
    return position < reply.length;
  }

  /** Moves to the next element, passing over attributes. */
  public Type next() {
    byte marker = reply[position];
    readLine();
    return switch (marker) {
      case '+' -> Type.SIMPLE;
      case '-' -> Type.ERROR;
      case ',' -> Type.DOUBLE;
      case '(' -> Type.BIG_NUMBER;
      case '_' -> Type.NULL;
      case '#' -> {
        number = reply[textOffset] == 't' ? 1 : 0;
        yield Type.BOOLEAN;
      }
      case ':' -> {
        number = lineAsNumber();
        yield Type.INTEGER;
      }
      case '$' -> readString(Type.BULK);
      case '=' -> readString(Type.VERBATIM);
      case '*' -> readLength(Type.ARRAY);
      case '%' -> readLength(Type.MAP);
      case '~' -> readLength(Type.SET);
      case '>' -> readLength(Type.PUSH);
      case '|' -> {
        skip(2 * lineAsNumber());
        yield next();
      }
      default -> throw new IllegalStateException("No RESP type starts with " + (char) marker);
    };
  }

  /** Passes over so many elements, each with its members. */
  public void skip(long elements) {
    for (long left = elements; left > 0; left--) {
      switch (next()) {
        case ARRAY, SET, PUSH -> left += number;
        case MAP -> left += 2 * number;
        default -> {}
      }
    }
  }

  /** An integer's value, 1 or 0 for a boolean, an aggregate's members, or a map's pairs. */
  public long number() {
    return number;
  }

  /** A copy of the element's text. An error's starts with its code. */
  public byte[] bytes() {
    return Arrays.copyOfRange(reply, textOffset, textOffset + textLength);
  }

  /** The element's text, as {@link Text#of} gives it. */
  public String text() {
    return new String(reply, textOffset, textLength, ISO_8859_1);
  }

  /** Where the element's text starts in the reply, for use without a copy. */
  public int offset() {
    return textOffset;
  }

  public int length() {
    return textLength;
  }

  private void readLine() {
    textOffset = position + 1;
    int end = textOffset;
    while (reply[end] != '\r') {
      end++;
    }
    textLength = end - textOffset;
    position = end + LINE_END_BYTES;
  }

  private Type readLength(Type type) {
    number = lineAsNumber();
    return number < 0 ? Type.NULL : type;
  }

  private Type readString(Type type) {
    if (readLength(type) == Type.NULL) {
      return Type.NULL;
    }
    textOffset = position;
    textLength = (int) number;
    position += textLength + LINE_END_BYTES;
    return type;
  }

  private long lineAsNumber() {
    boolean negative = reply[textOffset] == '-';
    long value = 0;
    for (int i = textOffset + (negative ? 1 : 0); i < textOffset + textLength; i++) {
      value = 10 * value + (reply[i] - '0');
    }
    return negative ? -value : value;
  }
}
