package nds.server.differential;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import nds.server.testing.Reply;
import nds.server.testing.Scans;
import nds.server.testing.SideBySide;

/** The generic commands, on keys of any type in databases 0 to 2. */
public final class KeyGenerator implements CommandGenerator {
  /** In the year 2100, so that no key comes due. */
  private static final long FAR_OFF_SECONDS = 4_102_444_800L;

  @Override
  public void step(SideBySide both, Dice dice) {
    String key = dice.anyKey();
    switch (dice.below(20)) {
      case 0, 1, 2, 3 -> both.sameCall("SET", dice.key("string"), value(dice));
      case 4 -> both.sameCall(dice.pick("DEL", "UNLINK"), key, dice.anyKey());
      case 5 -> both.sameCall(dice.pick("EXISTS", "TOUCH"), key, dice.anyKey(), key);
      case 6 -> both.sameCall(dice.pick("TYPE", "EXPIRETIME", "PEXPIRETIME", "PERSIST"), key);
      case 7, 8 -> both.sameCall(dice.pick("RENAME", "RENAMENX"), key, target(key, dice));
      case 9 -> both.sameCall("MOVE", key, database(dice));
      case 10, 11 -> copy(both, dice, key);
      case 12, 13 -> expire(both, dice, key);
      case 14 -> both.same(KeyGenerator::withoutRemainingTime, dice.pick("TTL", "PTTL"), key);
      case 15 -> both.same(Reply::sorted, "KEYS", pattern(dice));
      case 16 -> scan(both, dice);
      case 17 -> randomKey(both);
      case 18 -> both.sameCall("SELECT", database(dice));
      default -> wholeDatabases(both, dice);
    }
  }

  private static String value(Dice dice) {
    return dice.oneIn(10) ? dice.element(100).repeat(8) + "x".repeat(70_000) : dice.element(200);
  }

  /** Mostly a key of the same kind, so that other generators still find their types. */
  private static String target(String key, Dice dice) {
    return dice.key(key.replaceAll("\\d", ""));
  }

  private static String database(Dice dice) {
    return dice.oneIn(20) ? dice.pick("-1", "16", "x", "4294967296") : "" + dice.below(3);
  }

  private static String pattern(Dice dice) {
    return dice.pick("*", "s*", "st*[0-1]", "*2", "?ash?", "[^s]*", "list1", "none*", "");
  }

  private static void copy(SideBySide both, Dice dice, String key) {
    List<Object> command = new ArrayList<>(List.of("COPY", key, target(key, dice)));
    if (dice.oneIn(2)) {
      command.addAll(List.of("DB", database(dice)));
    }
    if (dice.oneIn(2)) {
      command.add("REPLACE");
    }
    both.sameCall(command.toArray());
  }

  /** The servers' clocks differ, so a relative time is only ever one that has passed. */
  private static void expire(SideBySide both, Dice dice, String key) {
    long seconds = FAR_OFF_SECONDS + dice.below(4);
    List<Object> command =
        new ArrayList<>(
            switch (dice.below(9)) {
              case 0 -> List.of(dice.pick("EXPIRE", "PEXPIRE", "EXPIREAT"), key, -dice.below(3));
              case 1, 2, 3, 4 -> List.of("EXPIREAT", key, seconds);
              default -> List.of("PEXPIREAT", key, seconds * 1000 + 250L * dice.below(4));
            });
    while (dice.oneIn(2)) {
      command.add(dice.pick("NX", "XX", "GT", "LT"));
    }
    both.sameCall(command.toArray());
  }

  private static Reply withoutRemainingTime(Reply reply) {
    return reply.number() > 0 ? Reply.simple("expires") : reply;
  }

  private static void scan(SideBySide both, Dice dice) {
    List<Object> options =
        new ArrayList<>(List.of("MATCH", pattern(dice), "COUNT", dice.between(1, 12)));
    if (dice.oneIn(2)) {
      options.addAll(List.of("TYPE", dice.pick("string", "hash", "list", "set", "zset", "stream")));
    }
    assertThat(Scans.all(both.ndsClient(), options.toArray()))
        .as("SCAN %s", options)
        .containsExactlyInAnyOrderElementsOf(
            Set.copyOf(Scans.all(both.redisClient(), options.toArray())));
  }

  private static void randomKey(SideBySide both) {
    Reply key = both.ndsClient().call("RANDOMKEY");
    assertThat(key.isNull()).isEqualTo(both.same("DBSIZE").number() == 0);
    if (!key.isNull()) {
      assertThat(both.sameCall("EXISTS", key.text())).isEqualTo(Reply.integer(1));
    }
  }

  private static void wholeDatabases(SideBySide both, Dice dice) {
    if (dice.oneIn(12)) {
      both.same(dice.pick("FLUSHDB", "FLUSHDB ASYNC", "FLUSHDB SYNC", "FLUSHALL"));
    } else {
      both.sameCall("SWAPDB", database(dice), database(dice));
    }
  }
}
