package nds.server.testing;

import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.locks.LockSupport;
import java.util.function.LongPredicate;

/** Reads the fields of INFO. */
public final class InfoFields {
  private static final Duration PATIENCE = Duration.ofSeconds(60);
  private static final Duration POLL_INTERVAL = Duration.ofMillis(2);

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
    long deadlineNanos = System.nanoTime() + PATIENCE.toNanos();
    for (long value = number(client, field); !wanted.test(value); value = number(client, field)) {
      if (System.nanoTime() - deadlineNanos > 0) {
        throw new AssertionError(field + " is still " + value);
      }
      LockSupport.parkNanos(POLL_INTERVAL.toNanos());
    }
  }
}
