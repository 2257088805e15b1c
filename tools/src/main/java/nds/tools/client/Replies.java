package nds.tools.client;

import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import nds.snapshot.resp.ErrorReply;
import org.jspecify.annotations.Nullable;

/** Takes replies apart. An error reply is thrown, and so is a reply of the wrong shape. */
public final class Replies {
  private static final int MAX_QUOTED_BYTES = 80;

  private Replies() {}

  /** Returns a string, or the digits of an integer. */
  public static String text(@Nullable Object reply) throws IOException {
    if (reply instanceof String || reply instanceof Long) {
      return reply.toString();
    }
    throw unexpected(reply);
  }

  public static List<?> list(@Nullable Object reply) throws IOException {
    if (reply instanceof List<?> elements) {
      return elements;
    }
    throw unexpected(reply);
  }

  public static List<String> texts(@Nullable Object reply) throws IOException {
    List<String> texts = new ArrayList<>();
    for (Object element : list(reply)) {
      texts.add(text(element));
    }
    return texts;
  }

  /** Reads an array of alternating names and values. */
  public static Map<String, @Nullable Object> fields(@Nullable Object reply) throws IOException {
    List<?> elements = list(reply);
    Map<String, @Nullable Object> fields = new LinkedHashMap<>();
    for (int i = 0; i + 1 < elements.size(); i += 2) {
      fields.put(text(elements.get(i)), elements.get(i + 1));
    }
    return fields;
  }

  /** Returns about how many bytes the reply took on the wire. */
  public static long size(@Nullable Object reply) {
    if (reply instanceof List<?> elements) {
      return elements.stream().mapToLong(Replies::size).sum();
    }
    return 8L + (reply instanceof String text ? text.length() : 0);
  }

  /** Quotes a name as redis-cli does, so that it is safe to print and can be typed there. */
  public static String quote(String bytes) {
    StringBuilder quoted = new StringBuilder("\"");
    for (int i = 0; i < Math.min(bytes.length(), MAX_QUOTED_BYTES); i++) {
      char next = bytes.charAt(i);
      if (next < ' ' || next > '~') {
        quoted.append(String.format("\\x%02x", (int) next));
      } else {
        quoted.append(next == '"' || next == '\\' ? "\\" : "").append(next);
      }
    }
    return quoted + (bytes.length() > MAX_QUOTED_BYTES ? "\"..." : "\"");
  }

  private static IOException unexpected(@Nullable Object reply) {
    return reply instanceof ErrorReply error
        ? error
        : new IOException("a reply has an unexpected form: " + quote(String.valueOf(reply)));
  }
}
