package nds.server.testing;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.zip.CRC32;

/** Joins servers, NDS or Redis, and compares them. */
public final class Replicating {
  /** Redis waits five seconds before a diskless sync unless told not to. */
  public static final String NO_SYNC_DELAY = "repl-diskless-sync-delay 0";

  private static final int DATABASES = 16;

  private Replicating() {}

  public static void follow(RespClient replica, int masterPort) {
    assertThat(replica.call("REPLICAOF", "127.0.0.1", masterPort)).isEqualTo(Reply.OK);
  }

  public static String field(RespClient server, String name) {
    return InfoFields.of(server, "default").get(name);
  }

  public static void awaitField(RespClient server, String name, String value) {
    Eventually.holds(
        () -> name + " is " + value + ": " + InfoFields.of(server, "replication"),
        () -> value.equals(field(server, name)));
  }

  /** Returns once the replica has applied all that the master has done so far. */
  public static void awaitLevel(RespClient master, RespClient replica) {
    Eventually.holds(
        () ->
            InfoFields.of(replica, "replication")
                + " is level with "
                + InfoFields.of(master, "replication"),
        () -> {
          Map<String, String> ahead = InfoFields.of(master, "replication");
          Map<String, String> behind = InfoFields.of(replica, "replication");
          return "up".equals(behind.get("master_link_status"))
              && ahead.get("master_replid").equals(behind.get("master_replid"))
              && Long.parseLong(behind.get("master_repl_offset"))
                  >= Long.parseLong(ahead.get("master_repl_offset"));
        });
  }

  /** Waits until they are level, and compares every key. Both are left in database 0. */
  public static void assertEqualData(RespClient master, RespClient replica) {
    awaitLevel(master, replica);
    Map<String, String> expected = contentOf(master);
    Map<String, String> actual = contentOf(replica);
    assertThat(actual.keySet()).isEqualTo(expected.keySet());
    expected.forEach((key, value) -> assertThat(actual.get(key)).as(key).isEqualTo(value));
  }

  /** Each key with its expiry and value, in a form that is the same on any server. */
  public static Map<String, String> contentOf(RespClient server) {
    Map<String, String> content = new TreeMap<>();
    for (int database = DATABASES - 1; database >= 0; database--) {
      server.call("SELECT", database);
      for (String key : server.call("KEYS", "*").texts()) {
        content.put(
            database + " " + key,
            server.call("PEXPIRETIME", key).number() + " " + valueOf(server, key));
      }
    }
    return content;
  }

  private static String valueOf(RespClient server, String key) {
    return switch (server.call("TYPE", key).text()) {
      case "string" -> server.call("GET", key).text();
      case "list" -> server.call("LRANGE", key, 0, -1).texts().toString();
      case "hash" ->
          server.call("HGETALL", key).sortedPairs().texts() + fieldExpiriesOf(server, key);
      case "set" -> server.call("SMEMBERS", key).sorted().texts().toString();
      case "zset" ->
          withScoresAsNumbers(server.call("ZRANGE", key, 0, -1, "WITHSCORES").texts()).toString();
      case "stream" -> withoutLocalFields(server.call("XINFO", "STREAM", key, "FULL", "COUNT", 0));
      case "ReJSON-RL" -> server.call("JSON.GET", key).text();
      case "array" ->
          server.call("ARSCAN", key, 0, "18446744073709551614").items().stream()
                  .map(pair -> pair.items().get(0) + "=" + pair.items().get(1).text())
                  .toList()
              + " next "
              + server.call("ARNEXT", key);
      case "MBbloom--" -> filterOf(server, "BF", key);
      case "MBbloomCF" -> filterOf(server, "CF", key);
      default -> "gone";
    };
  }

  /**
   * Returns the cursors and pieces of a filter.
   *
   * @param family "BF" or "CF"
   */
  public static List<Reply> dumpFilter(RespClient server, String family, String key) {
    List<Reply> pieces = new ArrayList<>();
    for (long cursor = 0; ; ) {
      Reply piece = server.call(family + ".SCANDUMP", key, cursor);
      cursor = piece.items().get(0).number();
      if (cursor == 0) {
        return pieces;
      }
      pieces.add(piece);
    }
  }

  private static String filterOf(RespClient server, String family, String key) {
    CRC32 checksum = new CRC32();
    dumpFilter(server, family, key).forEach(piece -> checksum.update(piece.items().get(1).bytes()));
    return server.call(family + ".INFO", key) + " " + checksum.getValue();
  }

  /**
   * Returns the fields that have an expiry, with their times. It is empty on a Redis that has no
   * such expiries.
   */
  public static String fieldExpiriesOf(RespClient server, String key) {
    List<String> fields = server.call("HKEYS", key).sorted().texts();
    // An unknown command would count as an error in the server's statistics.
    if (fields.isEmpty()
        || server.call("COMMAND", "INFO", "HPEXPIRETIME").items().get(0).isNull()) {
      return "";
    }
    List<Object> words = new ArrayList<>(List.of("HPEXPIRETIME", key, "FIELDS", fields.size()));
    words.addAll(fields);
    List<Reply> times = server.call(words.toArray()).items();
    StringBuilder text = new StringBuilder();
    for (int i = 0; i < fields.size(); i++) {
      if (times.get(i).number() > 0) {
        text.append(' ').append(fields.get(i)).append('@').append(times.get(i).number());
      }
    }
    return text.toString();
  }

  /** Redis does not replicate when a consumer was seen, and its own replicas count reads anew. */
  private static String withoutLocalFields(Reply reply) {
    if (reply.type() != Reply.Type.ARRAY || reply.isNull()) {
      return reply.toString();
    }
    List<String> kept = new ArrayList<>();
    for (Iterator<Reply> items = reply.items().iterator(); items.hasNext(); ) {
      String item = withoutLocalFields(items.next());
      if (item.matches(
          "bulk \"(radix-tree-keys|radix-tree-nodes|seen-time|active-time|nacked-count|idmp-.*|[pi]ids-.*|entries-read|lag)\"")) {
        items.next();
      } else {
        kept.add(item);
      }
    }
    return kept.toString();
  }

  /** Releases of Redis spell the same score in different ways. */
  private static List<String> withScoresAsNumbers(List<String> pairs) {
    List<String> result = new ArrayList<>(pairs);
    for (int i = 1; i < result.size(); i += 2) {
      result.set(i, Double.valueOf(result.get(i).replace("inf", "Infinity")).toString());
    }
    return result;
  }
}
