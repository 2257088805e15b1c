package nds.tools.crash;

import static nds.tools.crash.Writes.words;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;

/** Writes that make values of many pages, and that replace, shorten, copy or move them. */
final class LargeValues {
  static final int EXPIRING_FIELDS = 3000;

  private static final List<String> TYPES =
      List.of("string", "list", "set", "zset", "hash", "expiring", "stream", "array");

  private static final int LARGEST = 4000;

  /** The numbers of elements that fit in a head, in a few pages, and in hundreds of pages. */
  private static final List<Integer> SIZES = List.of(2, 60, LARGEST);

  private static final String FILL_FOR_DELETION =
      """
      for i = 1, 4500 do redis.call('hset', KEYS[1], i, string.rep(redis.sha1hex(i), 60)) end
      for i = 0, 400 do redis.call('setrange', KEYS[2], i * 10000, redis.sha1hex(i)) end
      """;

  /** Its arguments are one of {@link #TYPES}, a number of elements, and an expiry for fields. */
  private static final String FILL =
      """
      local key, kind = KEYS[1], ARGV[1]
      redis.call('del', key)
      for i = 1, tonumber(ARGV[2]) do
        local element = string.rep(redis.sha1hex(i), 4)
        if kind == 'string' then redis.call('append', key, element)
        elseif kind == 'list' then redis.call('rpush', key, i % 2 == 0 and 'even' or element)
        elseif kind == 'set' then redis.call('sadd', key, element)
        elseif kind == 'zset' then redis.call('zadd', key, i, element)
        elseif kind == 'hash' then redis.call('hset', key, i, element)
        elseif kind == 'expiring' then redis.call('hsetex', key, 'pxat', ARGV[3], 'fields', 1, i, element)
        elseif kind == 'stream' then redis.call('xadd', key, i, 'field', element)
        else redis.call('arinsert', key, element) end
      end
      """;

  /** If the time has passed, the fields still expire, where HPEXPIREAT would delete them. */
  private static final String EXPIRE_FIELDS =
      """
      local now = redis.call('time')
      local millis = math.max(1, ARGV[2] - now[1] * 1000 - math.floor(now[2] / 1000))
      for i = 1, tonumber(ARGV[1]) do redis.call('hpexpire', KEYS[1], millis, 'fields', 1, i) end
      """;

  private static final String REMOVALS =
      """
      LTRIM list-4000 700 -700
      LREM list-4000 0 even
      LPOP list-4000 500
      ZREMRANGEBYRANK zset-4000 100 1200
      ZREMRANGEBYSCORE zset-4000 2000 3000
      ZPOPMAX zset-4000 500
      XTRIM stream-4000 MINID 1500
      XTRIM stream-4000 MAXLEN 900
      ARDELRANGE array-4000 500 3000
      SDIFFSTORE set-4000 set-4000 set-60
      """;

  private LargeValues() {}

  /** One value whose pages are deleted as a range, and one whose pages go one by one. */
  static List<Object[]> forDeletion() {
    return inDatabase0("EVAL", FILL_FOR_DELETION, 2, "large-hash", "large-string");
  }

  static List<Object[]> deletion() {
    return inDatabase0("DEL", "large-hash", "large-string");
  }

  /** A key of each type and size, such as "list-60". About half of them get an expiry. */
  static List<List<Object[]>> everyTypeAndSize(Random random) {
    List<List<Object[]>> writes = new ArrayList<>();
    for (String type : TYPES) {
      for (int size : SIZES) {
        writes.add(fill(type, size));
        if (random.nextBoolean()) {
          writes.add(inDatabase0("PEXPIREAT", name(type, size), Writes.FAR_OFF_MILLIS + size));
        }
      }
    }
    return writes;
  }

  /** Writes that replace each key of {@link #everyTypeAndSize}, and need none of the old values. */
  static List<List<Object[]>> overwrites(Random random) {
    List<List<Object[]>> writes = new ArrayList<>();
    for (String type : TYPES) {
      for (int size : SIZES) {
        String key = name(type, size);
        String value = key.repeat(random.nextInt(4) == 0 ? 5000 : 1);
        writes.add(
            switch (random.nextInt(3)) {
              case 0 -> inDatabase0("SET", key, value);
              case 1 -> inDatabase0("SETEX", key, Writes.TTL_UNIT_SECONDS, value);
              default -> inDatabase0("MSET", key, "first", "new" + random.nextInt(), 1, key, value);
            });
        if (random.nextBoolean()) {
          writes.add(anotherWriteOf(key, random));
        }
      }
    }
    Collections.shuffle(writes, random);
    return writes;
  }

  /** Large removals from the keys of {@link #everyTypeAndSize}, and a COPY and a MOVE of each. */
  static List<List<Object[]>> longCommands(Random random) {
    List<List<Object[]>> writes = new ArrayList<>();
    REMOVALS.lines().forEach(line -> writes.add(inDatabase0((Object[]) line.split(" "))));
    Collections.shuffle(writes, random);
    for (String type : TYPES) {
      String copy = type + "-copy";
      int at = random.nextInt(writes.size() + 1);
      writes.addAll(
          at,
          List.of(
              inDatabase0("COPY", name(type, LARGEST), copy, "REPLACE"),
              List.of(words("SELECT", 1), words("DEL", copy)),
              inDatabase0("MOVE", copy, 1)));
    }
    return writes;
  }

  static List<Object[]> hashForFieldExpiry() {
    return fill("hash", LARGEST);
  }

  /** Gives most fields of that hash an expiry. */
  static List<Object[]> fieldExpiryAt(long unixMillis) {
    return inDatabase0(
        "EVAL", EXPIRE_FIELDS, 1, name("hash", LARGEST), EXPIRING_FIELDS, unixMillis);
  }

  private static List<Object[]> anotherWriteOf(String key, Random random) {
    return switch (random.nextInt(6)) {
      case 0 -> inDatabase0("DEL", key);
      case 1 -> inDatabase0("RENAME", key, "renamed" + random.nextInt(4));
      case 2 -> inDatabase0("MOVE", key, 2);
      case 3 -> inDatabase0("PEXPIREAT", key, Writes.FAR_OFF_MILLIS);
      case 4 -> inDatabase0("APPEND", key, "more");
      default -> inDatabase0("SET", key, "again");
    };
  }

  private static List<Object[]> fill(String type, int size) {
    return inDatabase0("EVAL", FILL, 1, name(type, size), type, size, Writes.FAR_OFF_MILLIS);
  }

  private static String name(String type, int size) {
    return type + "-" + size;
  }

  private static List<Object[]> inDatabase0(Object... command) {
    return List.of(words("SELECT", 0), command);
  }
}
