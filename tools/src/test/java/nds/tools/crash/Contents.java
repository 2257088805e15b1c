package nds.tools.crash;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.stream.Stream;
import java.util.zip.CRC32C;
import nds.server.testing.Replicating;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;

/**
 * Reads all of a server's data, in a form that is equal for servers with equal data. The fixtures
 * of {@link FormatFixture} record this form.
 */
final class Contents {
  private static final int BATCH_KEYS = 200;

  private static final String READ_ARRAY =
      "return {redis.call('arscan', KEYS[1], 0, '18446744073709551614'), redis.call('arinfo', KEYS[1])[6]}";

  private static final String READ_FILTER =
      """
      local chunks, at = {}, 0
      repeat
        local chunk = redis.call(ARGV[1], KEYS[1], at)
        at = chunk[1]
        table.insert(chunks, chunk[2] or '')
      until at == 0
      return table.concat(chunks)
      """;

  private Contents() {}

  /** The type, expiry and a checksum of each key, and the functions. It also checks DBSIZE. */
  static Map<String, String> of(RespClient client, int databases) {
    Map<String, String> contents = new TreeMap<>();
    for (int database = 0; database < databases; database++) {
      client.call("SELECT", database);
      List<String> keys = client.call("KEYS", "*").texts();
      assertThat(client.call("DBSIZE").number()).as("DBSIZE").isEqualTo(keys.size());
      for (int from = 0; from < keys.size(); from += BATCH_KEYS) {
        List<String> batch = keys.subList(from, Math.min(keys.size(), from + BATCH_KEYS));
        read(client, batch, database + "/", contents);
      }
    }
    for (Reply item : client.line("FUNCTION LIST WITHCODE").items()) {
      Map<String, Reply> library = fields(item);
      contents.put(
          "library " + library.get("library_name").text(), checksum(library.get("library_code")));
    }
    return contents;
  }

  /**
   * The databases of {@link Writes}, for servers that ran the same writes at different times. The
   * expiry of a SETEX is rounded to the number of units that are left.
   */
  static Map<String, String> ofReplayed(RespClient client) {
    Map<String, String> contents = of(client, Writes.DATABASES);
    contents.replaceAll(
        (key, value) -> {
          String[] parts = value.split(" ");
          long expiry = parts[0].equals("string") ? Long.parseLong(parts[1]) : -1;
          if (expiry > 0 && expiry < Writes.FAR_OFF_MILLIS) {
            double secondsLeft = (expiry - System.currentTimeMillis()) / 1000.0;
            parts[1] = "in " + Math.round(secondsLeft / Writes.TTL_UNIT_SECONDS) + " units";
          }
          return String.join(" ", parts);
        });
    return contents;
  }

  /**
   * The databases of {@link Writes}, with each stream's limits and counts of idempotence records.
   */
  static Map<String, String> withIdempotence(RespClient client) {
    Map<String, String> contents = of(client, Writes.DATABASES);
    for (int database = 0; database < Writes.DATABASES; database++) {
      client.call("SELECT", database);
      for (String key : client.line("KEYS log*").texts()) {
        String prefix = database + "/" + key + " ";
        fields(client.call("XINFO", "STREAM", key))
            .forEach(
                (name, value) -> {
                  if (name.matches("idmp-.*|.*-tracked")) {
                    contents.put(prefix + name, value.toString());
                  }
                });
      }
    }
    return contents;
  }

  static void assertEqual(Map<String, String> actual, Map<String, String> wanted) {
    assertThat(
            Stream.concat(actual.keySet().stream(), wanted.keySet().stream())
                .filter(key -> !Objects.equals(actual.get(key), wanted.get(key)))
                .distinct()
                .limit(20)
                .map(key -> key + " is " + actual.get(key) + " and not " + wanted.get(key)))
        .isEmpty();
  }

  private static void read(
      RespClient client, List<String> keys, String prefix, Map<String, String> contents) {
    keys.forEach(key -> client.send("TYPE", key));
    List<String> types = keys.stream().map(key -> client.read().text()).toList();
    for (int i = 0; i < keys.size(); i++) {
      client.send("PEXPIRETIME", keys.get(i));
      client.send(readerOf(types.get(i), keys.get(i)));
    }
    for (int i = 0; i < keys.size(); i++) {
      String type = types.get(i);
      contents.put(
          prefix + keys.get(i),
          type + " " + client.read().number() + " " + checksum(comparable(type, client.read())));
    }
    for (int i = 0; i < keys.size(); i++) {
      String expiries =
          types.get(i).equals("hash") ? Replicating.fieldExpiriesOf(client, keys.get(i)) : "";
      if (!expiries.isEmpty()) {
        contents.merge(prefix + keys.get(i), " " + checksum(Reply.bulk(expiries)), String::concat);
      }
    }
  }

  private static Object[] readerOf(String type, String key) {
    return switch (type) {
      case "string" -> new Object[] {"GET", key};
      case "hash" -> new Object[] {"HGETALL", key};
      case "list" -> new Object[] {"LRANGE", key, 0, -1};
      case "set" -> new Object[] {"SMEMBERS", key};
      case "zset" -> new Object[] {"ZRANGE", key, 0, -1, "WITHSCORES"};
      case "array" -> new Object[] {"EVAL_RO", READ_ARRAY, 1, key};
      case "ReJSON-RL" -> new Object[] {"JSON.GET", key};
      case "MBbloom--" -> new Object[] {"EVAL_RO", READ_FILTER, 1, key, "bf.scandump"};
      case "MBbloomCF" -> new Object[] {"EVAL_RO", READ_FILTER, 1, key, "cf.scandump"};
      case "stream" -> new Object[] {"XINFO", "STREAM", key, "FULL", "COUNT", 0};
      default -> throw new AssertionError(key + " is listed, but its type is " + type);
    };
  }

  private static Reply comparable(String type, Reply value) {
    assertThat(value.isError()).as(() -> "" + value).isFalse();
    return switch (type) {
      case "hash" -> value.sortedPairs();
      case "set" -> value.sorted();
      case "stream" -> withoutTimes(fields(value));
      default -> value;
    };
  }

  /** It also leaves out idle consumers and counts of reads, which Redis does not replicate. */
  private static Reply withoutTimes(Map<String, Reply> stream) {
    Stream.Builder<Reply> kept = Stream.builder();
    kept.add(stream.get("entries")).add(stream.get("last-generated-id"));
    for (Reply item : stream.get("groups").items()) {
      Map<String, Reply> group = fields(item);
      kept.add(group.get("name")).add(group.get("last-delivered-id"));
      for (Reply pending : group.get("pending").items()) {
        List<Reply> idOwnerTimeCount = pending.items();
        kept.add(idOwnerTimeCount.get(0)).add(idOwnerTimeCount.get(1)).add(idOwnerTimeCount.get(3));
      }
    }
    return Reply.array(kept.build().toArray(Reply[]::new));
  }

  private static Map<String, Reply> fields(Reply pairs) {
    Map<String, Reply> fields = new HashMap<>();
    List<Reply> items = pairs.items();
    for (int i = 0; i < items.size(); i += 2) {
      fields.put(items.get(i).text(), items.get(i + 1));
    }
    return fields;
  }

  private static String checksum(Reply value) {
    CRC32C crc = new CRC32C();
    add(value, crc);
    return Long.toHexString(crc.getValue());
  }

  private static void add(Reply value, CRC32C crc) {
    switch (value.type()) {
      case ARRAY -> value.items().forEach(item -> add(item, crc));
      case INTEGER -> crc.update(Reply.bulk("" + value.number()).bytes());
      default -> crc.update(value.bytes());
    }
    crc.update('\n');
  }
}
