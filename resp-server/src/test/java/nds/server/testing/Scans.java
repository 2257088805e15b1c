package nds.server.testing;

import java.util.ArrayList;
import java.util.List;

/** Runs SCAN from its first step to its last. */
public final class Scans {
  private Scans() {}

  public static List<String> all(RespClient client, Object... options) {
    List<String> keys = new ArrayList<>();
    long cursor = 0;
    do {
      cursor = step(client, cursor, keys, options);
    } while (cursor != 0);
    return keys;
  }

  /** Adds the step's keys to the list, and returns the next cursor. */
  public static long step(RespClient client, long cursor, List<String> keys, Object... options) {
    List<Object> command = new ArrayList<>(List.of("SCAN", cursor));
    command.addAll(List.of(options));
    List<Reply> page = client.call(command.toArray()).items();
    keys.addAll(page.get(1).texts());
    return page.get(0).number();
  }
}
