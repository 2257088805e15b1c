package nds.server.differential;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import nds.server.testing.Reply;
import nds.server.testing.SideBySide;

/** Every set command, on sets that grow over many pages and shrink to nothing. */
public final class SetGenerator implements CommandGenerator {
  private static final int MANY_MEMBERS = 1500;

  @Override
  public void step(SideBySide both, Dice dice) {
    String key = dice.key("set");
    Supplier<String> members = () -> dice.element(dice.oneIn(3) ? 20 : MANY_MEMBERS);
    Supplier<String> keys = () -> dice.key("set");
    int few = dice.between(1, 3);
    switch (dice.below(18)) {
      case 0, 1 -> both.sameCall(with(few, members, "SADD", key));
      case 2 -> both.sameCall(with(dice.between(1, 900), members, "SADD", key));
      case 3 ->
          both.sameCall(
              with(dice.between(1, 200), () -> "" + dice.between(-400, 400), "SADD", key));
      case 4 -> both.sameCall(with(dice.oneIn(3) ? 900 : few, members, "SREM", key));
      case 5 -> both.sameCall("SISMEMBER", key, members.get());
      case 6 -> both.sameCall(with(few, members, "SMISMEMBER", key));
      case 7 -> both.sameCall("SCARD", key);
      case 8 -> both.sameCall("SMOVE", key, keys.get(), members.get());
      case 9 -> list(both, key);
      case 10, 11 ->
          both.same(Reply::sorted, with(few, keys, dice.pick("SUNION", "SINTER", "SDIFF")));
      case 12 ->
          both.sameCall(with(few, keys, dice.pick("SUNION", "SINTER", "SDIFF") + "STORE", key));
      case 13 -> both.sameCall("SINTERCARD", 2, key, keys.get(), "LIMIT", dice.integer(50));
      case 14 ->
          OpenReplies.sameScan(
              both,
              "SSCAN",
              key,
              "COUNT",
              dice.between(20, 400),
              "MATCH",
              dice.pick("*", "-1*", "e2*", "*3", "e13\u00ff*"));
      case 15 -> pick(both, dice, key);
      default -> pop(both, dice, key);
    }
  }

  private static void list(SideBySide both, String key) {
    if (both.redisClient().call("OBJECT", "ENCODING", key).equals(Reply.bulk("intset"))) {
      both.sameCall("SMEMBERS", key);
    } else {
      both.same(Reply::sorted, "SMEMBERS", key);
    }
  }

  private static void pick(SideBySide both, Dice dice, String key) {
    int count = dice.between(-20, 40);
    List<String> members =
        count == 1
            ? OpenReplies.sameShape(both, "SRANDMEMBER", key)
            : OpenReplies.sameShape(both, "SRANDMEMBER", key, count);
    if (count > 0) {
      assertThat(members).doesNotHaveDuplicates();
    }
    for (String member : members) {
      assertThat(both.redisClient().call("SISMEMBER", key, member).number()).isOne();
    }
  }

  /** Only NDS pops; Redis then removes the same members. */
  private static void pop(SideBySide both, Dice dice, String key) {
    Reply size = both.sameCall("SCARD", key);
    if (size.isError() || size.number() == 0) {
      both.sameCall("SPOP", key);
      both.sameCall("SPOP", key, dice.integer(5));
      return;
    }
    int count = dice.between(1, dice.oneIn(2) ? 3 : 700);
    List<String> popped =
        count == 1
            ? List.of(both.ndsClient().call("SPOP", key).text())
            : both.ndsClient().call("SPOP", key, count).texts();
    assertThat(popped).hasSize((int) Math.min(count, size.number()));
    Reply removed =
        both.redisClient().call(with(popped.size(), popped.iterator()::next, "SREM", key));
    assertThat(removed.number()).isEqualTo(popped.size());
  }

  private static Object[] with(int count, Supplier<String> more, String... first) {
    List<String> args = new ArrayList<>(List.of(first));
    for (int i = 0; i < count; i++) {
      args.add(more.get());
    }
    return args.toArray();
  }
}
