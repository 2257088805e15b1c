package nds.server.migrate;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.regex.Pattern;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;

/** All that a client can see of a server's data, in a form that is equal for equal data. */
final class Contents {
  private static final Pattern UNCOMPARED =
      Pattern.compile("radix-tree-.*|idmp-.*|[pi]ids-.*|active-time|nacked-count");

  private Contents() {}

  static Map<String, Reply> of(RespClient server) {
    Map<String, Reply> contents = new TreeMap<>();
    for (int database = 15; database >= 0; database--) {
      server.call("SELECT", database);
      for (Reply key : server.call("KEYS", "*").items()) {
        Reply expiry = server.call("PEXPIRETIME", key.bytes());
        contents.put(
            database + ":" + key.text(), Reply.array(expiry, valueOf(server, key.bytes())));
      }
    }
    return contents;
  }

  /** Names the key that differs, and does not print megabytes of its value. */
  static void assertSame(Map<String, Reply> actual, Map<String, Reply> expected) {
    assertThat(actual.keySet()).isEqualTo(expected.keySet());
    expected.forEach(
        (key, value) ->
            assertThat(actual.get(key).equals(value))
                .withFailMessage("%s is%n%.2000s%nand not%n%.2000s", key, actual.get(key), value)
                .isTrue());
  }

  static Reply valueOf(RespClient server, Object key) {
    Reply type = server.call("TYPE", key);
    Reply value =
        switch (type.text()) {
          case "string" -> server.call("GET", key);
          case "list" -> server.call("LRANGE", key, 0, -1);
          case "set" -> server.call("SMEMBERS", key).sorted();
          case "zset" -> oneSpelling(server.call("ZRANGE", key, 0, -1, "WITHSCORES"));
          case "hash" -> server.call("HGETALL", key).sortedPairs();
          case "stream" -> commonFields(server.call("XINFO", "STREAM", key, "FULL", "COUNT", 0));
          default -> type;
        };
    return Reply.array(type, value);
  }

  /** Servers spell the same score in different ways. */
  private static Reply oneSpelling(Reply membersAndScores) {
    Reply[] items = membersAndScores.items().toArray(Reply[]::new);
    for (int i = 1; i < items.length; i += 2) {
      items[i] = Reply.bulk("" + Double.parseDouble(items[i].text().replace("inf", "Infinity")));
    }
    return Reply.array(items);
  }

  /** Leaves out the counts of nodes, and the fields that Redis 7.0 lacks. */
  private static Reply commonFields(Reply info) {
    if (info.type() != Reply.Type.ARRAY || info.isNull()) {
      return info;
    }
    List<Reply> kept = new ArrayList<>();
    for (Iterator<Reply> items = info.items().iterator(); items.hasNext(); ) {
      Reply item = items.next();
      if (item.type() == Reply.Type.BULK && UNCOMPARED.matcher(item.text()).matches()) {
        items.next();
      } else {
        kept.add(commonFields(item));
      }
    }
    return Reply.array(kept.toArray(Reply[]::new));
  }
}
