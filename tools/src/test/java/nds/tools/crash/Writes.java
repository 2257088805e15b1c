package nds.tools.crash;

import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.function.Supplier;
import nds.server.testing.RespClient;

/**
 * Random writes. Each is one command or one transaction, and has the same effect whenever and on
 * whichever server it runs, except that SETEX counts from the present. To cover another type, add
 * its commands to {@link NewerWrites}, or to {@link ModuleWrites} if the tests' Redis lacks it.
 */
final class Writes {
  static final int DATABASES = 4;
  static final long FAR_OFF_MILLIS = 4_102_444_800_000L;

  /** Each SETEX is for a multiple of this, which {@link Contents#ofReplayed} can tell apart. */
  static final int TTL_UNIT_SECONDS = 1_000_000;

  private static final int SHORT_KEYS = 3000;
  private static final int LONG_KEYS = 100;
  private static final int COLLECTIONS = 4;
  private static final int ELEMENTS = 2000;
  private static final int ACCOUNTS = 200;
  private static final int MIXED_KEYS = 12;
  private static final List<String> COLLECTION_KINDS =
      List.of("hash", "set", "zset", "list", "stream", "bits", "array", "log");

  private static final String NOTE_DBSIZE = "redis.call('set', KEYS[1], redis.call('dbsize'))";

  private static final String TRANSFER =
      """
      redis.call('decrby', KEYS[1], ARGV[1])
      redis.call('set', KEYS[3], string.rep(redis.sha1hex(ARGV[1]), ARGV[1]))
      return redis.call('incrby', KEYS[2], ARGV[1])
      """;

  private static final String LIBRARY =
      "#!lua name=bank\nredis.register_function('transfer', function(KEYS, ARGV) %s end) -- %d";

  private final Random random;
  private final NewerWrites newerWrites;
  private boolean hasLibrary;
  private long lastStreamId;

  private Writes(long seed, NewerWrites newerWrites) {
    this.random = new Random(seed);
    this.newerWrites = newerWrites;
  }

  /** Writes that Redis 7.0, Valkey and every release of NDS can run. */
  static Writes ofRedis7(long seed) {
    return new Writes(seed, null);
  }

  static Writes ofRedis8(long seed) {
    return new Writes(seed, NewerWrites.replayable(~seed));
  }

  static void apply(List<Object[]> write, RespClient client) {
    write.forEach(client::send);
    write.forEach(command -> client.read());
  }

  List<Object[]> next() {
    Object[] select = words("SELECT", database());
    if (!hasLibrary || random.nextInt(200) == 0) {
      hasLibrary = true;
      String code = LIBRARY.formatted(TRANSFER, random.nextInt());
      return List.of(select, words("FUNCTION", "LOAD", "REPLACE", code));
    }
    if (random.nextInt(5) > 0) {
      return List.of(select, command());
    }
    int amount = random.nextInt(1000);
    return List.of(
        select,
        words("MULTI"),
        words("DECRBY", key("account", ACCOUNTS), amount),
        command(),
        words("SELECT", database()),
        command(),
        words("INCRBY", key("account", ACCOUNTS), amount),
        words("EXEC"));
  }

  /** A read of what these writes make. */
  Object[] nextRead() {
    return switch (random.nextInt(12)) {
      case 0 -> words("GETRANGE", key("long", LONG_KEYS), 10_000, 20_000);
      case 1 -> words("HGET", key("hash", COLLECTIONS), element());
      case 2 -> words("ZRANK", key("zset", COLLECTIONS), element());
      case 3 -> words("LRANGE", key("list", COLLECTIONS), 0, 20);
      case 4 -> words("XREVRANGE", key("stream", COLLECTIONS), "+", "-", "COUNT", 3);
      case 5 -> words("SCAN", 0, "MATCH", key("short", 100) + "*");
      case 6 -> words("ARGETRANGE", key("array", COLLECTIONS), 0, 20);
      case 7 -> words("HPTTL", key("hash", COLLECTIONS), "FIELDS", 1, element());
      default -> words("GET", key("short", SHORT_KEYS));
    };
  }

  private Object[] command() {
    if (random.nextInt(5000) == 0) {
      return words("FLUSHDB");
    }
    if (random.nextInt(300) == 0) {
      return words("SWAPDB", database(), database());
    }
    if (random.nextInt(150) == 0) {
      // This puts the count of a running server into the data that is compared.
      return words("EVAL", NOTE_DBSIZE, 1, key("dbsize", 100));
    }
    if (newerWrites != null && random.nextInt(4) == 0) {
      return random.nextInt(20) == 0 ? onAnyType("array", COLLECTIONS) : newerWrites.command();
    }
    return switch (random.nextInt(27)) {
      case 0, 1, 2 -> onLongString();
      case 3 -> onCollection("hash", "HSET", "HDEL", () -> List.of(element(), bytes(200)));
      case 4 -> onCollection("set", "SADD", "SREM", () -> List.of(element()));
      case 5 -> onCollection("zset", "ZADD", "ZREM", () -> List.of(random.nextInt(99), element()));
      case 6 -> onList();
      case 7, 8 -> onStream();
      case 9 -> onGroup();
      case 10 -> onBitmap();
      case 11 -> onSketch();
      case 12 -> store();
      case 13 -> script();
      case 14, 15, 16, 17 -> onMixedKey();
      case 18 -> removeRange();
      default -> onShortString();
    };
  }

  private Object[] onCollection(
      String kind, String add, String remove, Supplier<List<Object>> entry) {
    return switch (random.nextInt(8)) {
      case 0 -> onAnyType(kind, COLLECTIONS);
      case 1 -> withMany(remove, kind, () -> List.of(element()));
      default -> withMany(add, kind, entry);
    };
  }

  /** These keys get copies of every type and size, which plain writes of strings then replace. */
  private Object[] onMixedKey() {
    String key = key("mixed", MIXED_KEYS);
    String kind = COLLECTION_KINDS.get(random.nextInt(COLLECTION_KINDS.size()));
    byte[] value = bytes(random.nextInt(8) == 0 ? 50_000 : 100);
    return switch (random.nextInt(12)) {
      case 0, 1 -> words("SET", key, value);
      case 2 -> words("SETEX", key, ttlSeconds(), value);
      case 3 -> words("MSET", key, value, key("mixed", MIXED_KEYS), bytes(100));
      case 4, 5 -> onAnyType("mixed", MIXED_KEYS);
      default -> words("COPY", key(kind, COLLECTIONS), key, "REPLACE");
    };
  }

  private Object[] removeRange() {
    int from = random.nextInt(100);
    return switch (random.nextInt(3)) {
      case 0 -> words("LTRIM", key("list", COLLECTIONS), from, -1 - random.nextInt(100));
      case 1 -> words("ZREMRANGEBYRANK", key("zset", COLLECTIONS), from, random.nextInt(300));
      default -> words("ZREMRANGEBYSCORE", key("zset", COLLECTIONS), from, from + 20);
    };
  }

  private int ttlSeconds() {
    return (1 + random.nextInt(9)) * TTL_UNIT_SECONDS;
  }

  private Object[] onList() {
    return switch (random.nextInt(8)) {
      case 0 -> onAnyType("list", COLLECTIONS);
      case 1 -> words("LPOP", key("list", COLLECTIONS), random.nextInt(200));
      default -> withMany("RPUSH", "list", () -> List.of(bytes(200)));
    };
  }

  private Object[] onStream() {
    String key = key("stream", COLLECTIONS);
    return switch (random.nextInt(12)) {
      case 0 -> onAnyType("stream", COLLECTIONS);
      case 1 -> words("XTRIM", key, "MAXLEN", random.nextInt(100));
      default -> words("XADD", key, ++lastStreamId, element(), bytes(2000));
    };
  }

  private Object[] onGroup() {
    String key = key("stream", COLLECTIONS);
    String group = key("group", 2);
    String consumer = key("consumer", 3);
    return switch (random.nextInt(8)) {
      case 0, 1, 2 -> words("XGROUP", "CREATE", key, group, 0, "MKSTREAM");
      case 3 -> words("XAUTOCLAIM", key, group, consumer, 0, 0, "COUNT", 2);
      case 4 -> withMany(words("XACK", key, group), () -> List.of(recentStreamId()));
      default -> words("XREADGROUP", "GROUP", group, consumer, "COUNT", 3, "STREAMS", key, ">");
    };
  }

  private long recentStreamId() {
    return Math.max(1, lastStreamId - random.nextInt(200));
  }

  private Object[] onBitmap() {
    String key = key("bits", COLLECTIONS);
    return switch (random.nextInt(6)) {
      case 0 -> onAnyType("bits", COLLECTIONS);
      case 1 -> words("BITOP", "XOR", key, key("bits", COLLECTIONS), key("long", LONG_KEYS));
      case 2 -> words("BITFIELD", key, "INCRBY", "u16", random.nextInt(1_000_000), 7);
      default -> words("SETBIT", key, random.nextInt(1_000_000), 1);
    };
  }

  private Object[] onSketch() {
    return switch (random.nextInt(6)) {
      case 0 -> words("PFMERGE", key("hll", COLLECTIONS), key("hll", COLLECTIONS));
      case 1, 2 -> withMany("PFADD", "hll", () -> List.of(random.nextInt()));
      default -> withMany("GEOADD", "geo", () -> List.of(degrees(), degrees(), element()));
    };
  }

  private double degrees() {
    return random.nextInt(20_000) / 1000.0;
  }

  private Object[] store() {
    Supplier<String> set = () -> key("set", COLLECTIONS);
    Supplier<String> zset = () -> key("zset", COLLECTIONS);
    return switch (random.nextInt(6)) {
      case 0 -> words("SUNIONSTORE", set.get(), set.get(), set.get());
      case 1 -> words("SDIFFSTORE", set.get(), set.get(), set.get());
      case 2 -> words("ZUNIONSTORE", zset.get(), 2, zset.get(), set.get(), "AGGREGATE", "MAX");
      case 3 -> words("ZRANGESTORE", zset.get(), zset.get(), 10, -10);
      case 4 -> words("SORT", set.get(), "ALPHA", "STORE", key("list", COLLECTIONS));
      default ->
          ("GEOSEARCHSTORE nearby " + key("geo", COLLECTIONS) + " FROMLONLAT 9 9 BYRADIUS 700 km")
              .split(" ");
    };
  }

  private Object[] script() {
    boolean isFunction = random.nextBoolean();
    return words(
        isFunction ? "FCALL" : "EVAL",
        isFunction ? "transfer" : TRANSFER,
        3,
        key("account", ACCOUNTS),
        key("account", ACCOUNTS),
        key("long", LONG_KEYS),
        1 + random.nextInt(1000));
  }

  /** Enough at a time that values grow to many pages. */
  private Object[] withMany(String name, String kind, Supplier<List<Object>> entry) {
    return withMany(words(name, key(kind, COLLECTIONS)), entry);
  }

  private Object[] withMany(Object[] start, Supplier<List<Object>> entry) {
    List<Object> command = new ArrayList<>(List.of(start));
    for (int left = random.nextInt(100); left >= 0; left--) {
      command.addAll(entry.get());
    }
    return command.toArray();
  }

  private String element() {
    return key("element", ELEMENTS);
  }

  private Object[] onShortString() {
    String key = key("short", SHORT_KEYS);
    return switch (random.nextInt(4)) {
      case 0 -> onAnyType("short", SHORT_KEYS);
      case 1 -> words("MSET", key, bytes(100), key("short", SHORT_KEYS), bytes(100));
      case 2 -> words("SETEX", key, ttlSeconds(), bytes(2000));
      default -> words("SET", key, bytes(2000));
    };
  }

  private Object[] onLongString() {
    String key = key("long", LONG_KEYS);
    return switch (random.nextInt(5)) {
      case 0 -> onAnyType("long", LONG_KEYS);
      case 1 -> words("APPEND", key, bytes(20_000));
      case 2 -> words("SETRANGE", key, random.nextInt(300_000), bytes(20_000));
      default -> words("SET", key, bytes(200_000));
    };
  }

  private Object[] onAnyType(String kind, int keys) {
    String key = key(kind, keys);
    return switch (random.nextInt(6)) {
      case 0 -> words("DEL", key, key(kind, keys));
      case 1 -> words("RENAME", key, key(kind, keys));
      case 2 -> words("MOVE", key, database());
      case 3 -> words("COPY", key, key(kind, keys), "DB", database(), "REPLACE");
      case 4 -> words("PERSIST", key);
      default -> words("PEXPIREAT", key, FAR_OFF_MILLIS + random.nextInt(1000));
    };
  }

  private int database() {
    return random.nextInt(DATABASES);
  }

  private String key(String kind, int keys) {
    return kind + random.nextInt(keys);
  }

  private byte[] bytes(int maxLength) {
    byte[] bytes = new byte[1 + random.nextInt(maxLength)];
    random.nextBytes(bytes);
    return bytes;
  }

  static Object[] words(Object... words) {
    return words;
  }
}
