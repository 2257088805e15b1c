package nds.server.differential;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import nds.server.testing.Reply;
import nds.server.testing.SideBySide;

/** Every hash command, on hashes that grow over many pages and shrink to nothing. */
public final class HashGenerator implements CommandGenerator {
  private static final int MANY_FIELDS = 1500;

  @Override
  public void step(SideBySide both, Dice dice) {
    String key = dice.key("hash");
    switch (dice.below(16)) {
      case 0, 1, 2 -> set(both, dice, key);
      case 3 -> both.sameCall("HSETNX", key, field(dice), value(dice));
      case 4, 5 -> both.sameCall(dice.pick("HGET", "HEXISTS", "HSTRLEN"), key, field(dice));
      case 6 -> both.sameCall("HMGET", key, field(dice), field(dice), field(dice));
      case 7 -> both.sameCall("HDEL", key, field(dice), field(dice));
      case 8 -> both.sameCall("HINCRBY", key, field(dice), dice.integer(100));
      case 9 ->
          both.sameCall(
              "HINCRBYFLOAT", key, field(dice), dice.pick("0.1", "-2.5", "3e3", "7", "inf", "x"));
      case 10 -> both.sameCall("HLEN", key);
      case 11 -> both.same(reply -> reply.isError() ? reply : reply.sortedPairs(), "HGETALL", key);
      case 12 -> both.same(Reply::sorted, dice.pick("HKEYS", "HVALS"), key);
      case 13 -> pick(both, dice, key);
      case 14 ->
          OpenReplies.sameScan(
              both,
              "HSCAN",
              key,
              "COUNT",
              dice.between(20, 400),
              "MATCH",
              dice.pick("*", "e1*", "*7", "e?", "e13\u00ff*"));
      default -> deleteMany(both, dice, key);
    }
  }

  private static void set(SideBySide both, Dice dice, String key) {
    List<Object> args = new ArrayList<>(List.of(dice.pick("HSET", "HMSET"), key));
    boolean bulk = dice.oneIn(6);
    for (int pairs = dice.between(1, bulk ? 700 : 3); pairs > 0; pairs--) {
      args.add(bulk ? dice.element(MANY_FIELDS) : field(dice));
      args.add(value(dice));
    }
    both.sameCall(args.toArray());
  }

  private static void pick(SideBySide both, Dice dice, String key) {
    int count = dice.between(-20, 40);
    if (dice.oneIn(2)) {
      List<String> pairs = OpenReplies.sameShape(both, "HRANDFIELD", key, count, "WITHVALUES");
      for (int i = 0; i < pairs.size(); i += 2) {
        assertThat(both.redisClient().call("HGET", key, pairs.get(i)).text())
            .isEqualTo(pairs.get(i + 1));
      }
      return;
    }
    List<String> fields =
        count == 1
            ? OpenReplies.sameShape(both, "HRANDFIELD", key)
            : OpenReplies.sameShape(both, "HRANDFIELD", key, count);
    if (count > 0) {
      assertThat(fields).doesNotHaveDuplicates();
    }
    for (String field : fields) {
      assertThat(both.redisClient().call("HEXISTS", key, field).number()).isOne();
    }
  }

  private static void deleteMany(SideBySide both, Dice dice, String key) {
    Reply fields = both.same(Reply::sorted, "HKEYS", key);
    if (!fields.isError()) {
      int odds = dice.between(1, 4);
      List<Object> args = new ArrayList<>(List.of("HDEL", key));
      fields.texts().stream().filter(field -> dice.oneIn(odds)).forEach(args::add);
      both.sameCall(args.toArray());
    }
  }

  private static String field(Dice dice) {
    return dice.element(dice.oneIn(2) ? 20 : MANY_FIELDS);
  }

  private static String value(Dice dice) {
    return dice.oneIn(2) ? dice.integer(1000) : dice.element(200);
  }
}
