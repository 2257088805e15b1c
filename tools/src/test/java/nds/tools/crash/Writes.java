package nds.tools.crash;

import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.function.Supplier;

/**
 * Random writes. Each is one command or one transaction, and has the same effect whenever and on
 * whichever server it runs. To cover another type, add its commands to {@link #command}.
 */
final class Writes {
  static final int DATABASES = 4;

  private static final int SHORT_KEYS = 3000;
  private static final int LONG_KEYS = 100;
  private static final int COLLECTIONS = 4;
  private static final int ELEMENTS = 2000;
  private static final int ACCOUNTS = 200;
  private static final long FAR_OFF_MILLIS = 4_102_444_800_000L;

  private final Random random;
  private long lastStreamId;

  Writes(long seed) {
    random = new Random(seed);
  }

  List<Object[]> next() {
    Object[] select = words("SELECT", database());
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

  private Object[] command() {
    if (random.nextInt(5000) == 0) {
      return words("FLUSHDB");
    }
    if (random.nextInt(300) == 0) {
      return words("SWAPDB", database(), database());
    }
    return switch (random.nextInt(16)) {
      case 0, 1, 2 -> onLongString();
      case 3 -> onCollection("hash", "HSET", "HDEL", () -> List.of(element(), bytes(200)));
      case 4 -> onCollection("set", "SADD", "SREM", () -> List.of(element()));
      case 5 -> onCollection("zset", "ZADD", "ZREM", () -> List.of(random.nextInt(99), element()));
      case 6 -> onList();
      case 7 -> onStream();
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

  /** Enough at a time that values grow to many pages. */
  private Object[] withMany(String name, String kind, Supplier<List<Object>> entry) {
    List<Object> command = new ArrayList<>(List.of(name, key(kind, COLLECTIONS)));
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
    return switch (random.nextInt(3)) {
      case 0 -> onAnyType("short", SHORT_KEYS);
      case 1 -> words("MSET", key, bytes(100), key("short", SHORT_KEYS), bytes(100));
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

  private static Object[] words(Object... words) {
    return words;
  }
}
