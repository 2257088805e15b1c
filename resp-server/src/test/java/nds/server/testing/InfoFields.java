package nds.server.testing;

import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.LongPredicate;

/** Reads the fields of INFO. */
public final class InfoFields {
  private InfoFields() {}

  public static Map<String, String> of(RespClient client, String section) {
    Map<String, String> fields = new LinkedHashMap<>();
    for (String line : client.call("INFO", section).text().split("\r\n")) {
      String[] parts = line.split(":", 2);
      if (parts.length == 2) {
        fields.put(parts[0], parts[1]);
      }
    }
    return fields;
  }

  public static long number(RespClient client, String field) {
    return Long.parseLong(of(client, "default").get(field));
  }

  /** Waits for the server's background work to bring a field to a wanted value. */
  public static void await(RespClient client, String field, LongPredicate wanted) {
    Eventually.holds(
        () -> field + " is as wanted: it is " + number(client, field),
        () -> wanted.test(number(client, field)));
  }
}
