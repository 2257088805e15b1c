package nds.tools.crash;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;

/** Reads all of a server's data, in a form that is equal for servers with equal data. */
final class Contents {
  private Contents() {}

  /** The type, expiry and a hash of the value of each key. It also checks DBSIZE. */
  static Map<String, String> of(RespClient client, int databases) {
    Map<String, String> contents = new TreeMap<>();
    for (int database = 0; database < databases; database++) {
      client.call("SELECT", database);
      List<String> keys = client.call("KEYS", "*").texts();
      assertThat(client.call("DBSIZE").number()).as("DBSIZE").isEqualTo(keys.size());
      keys.forEach(key -> client.send("TYPE", key));
      List<String> types = keys.stream().map(key -> client.read().text()).toList();
      for (int i = 0; i < keys.size(); i++) {
        client.send("PEXPIRETIME", keys.get(i));
        client.send(readerOf(types.get(i), keys.get(i)));
      }
      for (int i = 0; i < keys.size(); i++) {
        String type = types.get(i);
        contents.put(
            database + "/" + keys.get(i),
            type + " " + client.read().number() + " " + hash(inFixedOrder(type, client.read())));
      }
    }
    return contents;
  }

  private static Object[] readerOf(String type, String key) {
    return switch (type) {
      case "string" -> new Object[] {"GET", key};
      case "hash" -> new Object[] {"HGETALL", key};
      case "list" -> new Object[] {"LRANGE", key, 0, -1};
      case "set" -> new Object[] {"SMEMBERS", key};
      case "zset" -> new Object[] {"ZRANGE", key, 0, -1, "WITHSCORES"};
      case "stream" -> new Object[] {"XRANGE", key, "-", "+"};
      default -> throw new AssertionError(key + " is listed, but its type is " + type);
    };
  }

  private static Reply inFixedOrder(String type, Reply value) {
    return type.equals("hash") ? value.sortedPairs() : type.equals("set") ? value.sorted() : value;
  }

  private static int hash(Reply value) {
    assertThat(value.isError()).as("%s", value).isFalse();
    return value.hashCode();
  }
}
