package nds.server.testing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.stream.Collectors.joining;

import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.stream.IntStream;

/** One RESP2 or RESP3 reply. Two are equal only if they are the same on the wire. */
public final class Reply {
  /** The items of a map are its keys and values in turn. An attribute's end with its reply. */
  public enum Type {
    SIMPLE,
    ERROR,
    INTEGER,
    BULK,
    NULL_BULK,
    ARRAY,
    NULL_ARRAY,
    NULL,
    BOOLEAN,
    DOUBLE,
    BIG_NUMBER,
    BULK_ERROR,
    VERBATIM,
    MAP,
    SET,
    PUSH,
    ATTRIBUTE
  }

  public static final Reply OK = simple("OK");

  private static final int MAX_SHOWN_CHARS = 200;
  private static final Comparator<Reply> ORDER =
      Comparator.<Reply, String>comparing(reply -> reply.text)
          .thenComparing(reply -> reply.type)
          .thenComparing((a, b) -> compare(a.items, b.items));

  private final Type type;
  private final String text;
  private final List<Reply> items;

  private Reply(Type type, String text, List<Reply> items) {
    this.type = type;
    this.text = text;
    this.items = List.copyOf(items);
  }

  private Reply(Type type, String text) {
    this(type, text, List.of());
  }

  public static Reply simple(String text) {
    return new Reply(Type.SIMPLE, text);
  }

  public static Reply error(String text) {
    return new Reply(Type.ERROR, text);
  }

  public static Reply integer(long value) {
    return new Reply(Type.INTEGER, Long.toString(value));
  }

  public static Reply bulk(String text) {
    return new Reply(Type.BULK, text);
  }

  public static Reply array(Reply... items) {
    return new Reply(Type.ARRAY, "", List.of(items));
  }

  /** Reads one reply, and rejects any that is not framed exactly. */
  public static Reply read(InputStream in) throws IOException {
    int marker = next(in);
    String line = readLine(in);
    return switch (marker) {
      case '+' -> simple(line);
      case '-' -> error(line);
      case ':' -> integer(wholeNumber(line));
      case '_' -> new Reply(Type.NULL, line);
      case '#' -> new Reply(Type.BOOLEAN, line);
      case ',' -> new Reply(Type.DOUBLE, line);
      case '(' -> new Reply(Type.BIG_NUMBER, line);
      case '$' -> line.equals("-1") ? new Reply(Type.NULL_BULK, "") : blob(Type.BULK, line, in);
      case '!' -> blob(Type.BULK_ERROR, line, in);
      case '=' -> blob(Type.VERBATIM, line, in);
      case '*' ->
          line.equals("-1")
              ? new Reply(Type.NULL_ARRAY, "")
              : aggregate(Type.ARRAY, wholeNumber(line), in);
      case '~' -> aggregate(Type.SET, wholeNumber(line), in);
      case '>' -> aggregate(Type.PUSH, wholeNumber(line), in);
      case '%' -> aggregate(Type.MAP, 2 * wholeNumber(line), in);
      case '|' -> aggregate(Type.ATTRIBUTE, 2 * wholeNumber(line) + 1, in);
      default -> throw new IOException("Not a reply: " + quote((char) marker + line));
    };
  }

  public Type type() {
    return type;
  }

  /** The bytes as ISO-8859-1, without a verbatim string's format. Null for a null reply. */
  public String text() {
    require(!isAggregate(), "text");
    return isNull() ? null : type == Type.VERBATIM ? text.substring(4) : text;
  }

  /** Null for a null reply. */
  public byte[] bytes() {
    return isNull() ? null : text().getBytes(ISO_8859_1);
  }

  /** The value of an integer, or of a string that holds one. A boolean is 1 or 0. */
  public long number() {
    if (type == Type.BOOLEAN) {
      return text.equals("t") ? 1 : 0;
    }
    require(text.matches("-?\\d+"), "a number");
    return Long.parseLong(text);
  }

  public List<Reply> items() {
    require(isAggregate(), "an aggregate");
    return items;
  }

  /** The text of each item. */
  public List<String> texts() {
    return items().stream().map(Reply::text).toList();
  }

  public boolean isNull() {
    return type == Type.NULL || type == Type.NULL_BULK || type == Type.NULL_ARRAY;
  }

  public boolean isError() {
    return type == Type.ERROR || type == Type.BULK_ERROR;
  }

  /** With its items in a fixed order. A map keeps its pairs; a reply without items is unchanged. */
  public Reply sorted() {
    return type == Type.MAP
        ? sortedPairs()
        : new Reply(type, text, items.stream().sorted(ORDER).toList());
  }

  /** Like {@link #sorted}, for items that are keys and values in turn. */
  public Reply sortedPairs() {
    require(items.size() % 2 == 0, "pairs");
    List<Reply> sorted =
        IntStream.range(0, items.size() / 2)
            .mapToObj(pair -> items.subList(2 * pair, 2 * pair + 2))
            .sorted(Reply::compare)
            .flatMap(List::stream)
            .toList();
    return new Reply(type, text, sorted);
  }

  @Override
  public boolean equals(Object other) {
    return other instanceof Reply reply
        && type == reply.type
        && text.equals(reply.text)
        && items.equals(reply.items);
  }

  @Override
  public int hashCode() {
    return 31 * text.hashCode() + items.hashCode();
  }

  @Override
  public String toString() {
    String name = type.name().toLowerCase(Locale.ROOT);
    if (isAggregate()) {
      return items.stream().map(Reply::toString).collect(joining(", ", name + "[", "]"));
    }
    return isNull() ? name : name + " " + quote(text);
  }

  private boolean isAggregate() {
    return switch (type) {
      case ARRAY, MAP, SET, PUSH, ATTRIBUTE -> true;
      default -> false;
    };
  }

  private void require(boolean holds, String expected) {
    if (!holds) {
      throw new AssertionError("Expected " + expected + ", but the reply is " + this);
    }
  }

  private static int compare(List<Reply> a, List<Reply> b) {
    return Arrays.compare(a.toArray(Reply[]::new), b.toArray(Reply[]::new), ORDER);
  }

  private static String quote(String text) {
    String shown =
        text.chars()
            .limit(MAX_SHOWN_CHARS)
            .mapToObj(c -> c < ' ' || c > '~' ? "\\x%02x".formatted(c) : Character.toString(c))
            .collect(joining("", "\"", "\""));
    return text.length() <= MAX_SHOWN_CHARS
        ? shown
        : "%s... (%d bytes, hash %08x)".formatted(shown, text.length(), text.hashCode());
  }

  private static Reply blob(Type type, String length, InputStream in) throws IOException {
    byte[] bytes = in.readNBytes(Math.toIntExact(wholeNumber(length)));
    if (!readLine(in).isEmpty()) {
      throw new IOException("A string is longer than its length of " + length);
    }
    return new Reply(type, new String(bytes, ISO_8859_1));
  }

  private static Reply aggregate(Type type, long count, InputStream in) throws IOException {
    if (count < 0) {
      throw new IOException("An aggregate has a negative length");
    }
    List<Reply> items = new ArrayList<>();
    while (items.size() < count) {
      items.add(read(in));
    }
    return new Reply(type, "", items);
  }

  private static long wholeNumber(String line) throws IOException {
    long value = Long.parseLong(line);
    if (!Long.toString(value).equals(line)) {
      throw new IOException("A number is not in its shortest form: " + quote(line));
    }
    return value;
  }

  private static String readLine(InputStream in) throws IOException {
    StringBuilder line = new StringBuilder();
    int symbol = next(in);
    while (symbol != '\r' && symbol != '\n') {
      line.append((char) symbol);
      symbol = next(in);
    }
    if (symbol != '\r' || next(in) != '\n') {
      throw new IOException("A line does not end in CRLF: " + quote(line.toString()));
    }
    return line.toString();
  }

  private static int next(InputStream in) throws IOException {
    int symbol = in.read();
    if (symbol < 0) {
      throw new EOFException("The server closed the connection");
    }
    return symbol;
  }
}
