package nds.server.types.zset;

import static nds.server.command.KeySpec.countedKeys;
import static nds.server.command.KeySpec.key;
import static nds.server.command.KeySpec.keys;

import nds.engine.ValueType;
import nds.engine.text.Numbers;
import nds.engine.types.SortedRange;
import nds.engine.types.SortedSetValue;
import nds.server.command.Call;
import nds.server.command.CommandTable;
import nds.server.command.KeyWait.Attempt;
import nds.server.types.EndPlans;
import nds.server.types.Pops;
import nds.server.types.Pops.MultiPop;
import nds.server.types.zset.ScoreReplies.Layout;

/** Commands that pop the lowest or highest members of sorted sets, with or without blocking. */
public final class SortedPopCommands {
  private static final String TAKEN_FROM = "RW access delete";

  private SortedPopCommands() {}

  public static void register(CommandTable table) {
    CommandTable.Group cmds = table.group("sorted-set", "@sortedset");
    cmds.add("zpopmin key [count]", "Takes the members with the lowest scores.")
        .fetches(EndPlans.POP_FIRST)
        .runs(call -> pop(call, true), "write fast repeatable", key(1, TAKEN_FROM));
    cmds.add("zpopmax key [count]", "Takes the members with the highest scores.")
        .fetches(EndPlans.POP_LAST)
        .runs(call -> pop(call, false), "write fast repeatable", key(1, TAKEN_FROM));
    cmds.add(
            "zmpop numkeys key [key ...] MIN|MAX [COUNT count]",
            "Takes members from the first sorted set that has any.")
        .fetches(EndPlans.MULTI_POP)
        .runs(
            SortedPopCommands::multiPop, "write repeatable no_target", countedKeys(1, TAKEN_FROM));
    cmds.add(
            "bzpopmin key [key ...] timeout",
            "Takes the lowest member of the first sorted set that has one, or waits for one.")
        .fetches(EndPlans.FIRST)
        .runs(call -> blockingPop(call, true), "write blocking fast", keys(1, -2, 1, TAKEN_FROM));
    cmds.add(
            "bzpopmax key [key ...] timeout",
            "Takes the highest member of the first sorted set that has one, or waits for one.")
        .fetches(EndPlans.LAST)
        .runs(call -> blockingPop(call, false), "write blocking fast", keys(1, -2, 1, TAKEN_FROM));
    cmds.add(
            "bzmpop timeout numkeys key [key ...] MIN|MAX [COUNT count]",
            "Takes members from the first sorted set that has any, or waits for some.")
        .fetches(EndPlans.MULTI_POP)
        .runs(SortedPopCommands::multiPop, "write blocking no_target", countedKeys(2, TAKEN_FROM));
  }

  private static void pop(Call call, boolean lowest) {
    call.requireAtMost(3);
    boolean counted = call.count() == 3;
    long count = counted ? call.countAt(2) : 1;
    SortedSetValue set = SortedSetCommands.setOf(call);
    SortedRange taken = endOf(set, lowest, count);
    Layout layout = counted ? Layout.of(call.reply(), true) : Layout.MEMBERS_AND_SCORES;
    ScoreReplies.array(call.reply(), taken.size(), taken.cursor(), layout);
    remove(call, call.key(), set, taken, lowest);
  }

  private static void multiPop(Call call) {
    Pops.multiPop(call, ValueType.ZSET, "MIN", "MAX", SortedPopCommands::poppingMany);
  }

  private static void blockingPop(Call call, boolean lowest) {
    Pops.serveOrWait(
        call,
        ValueType.ZSET,
        (again, key) -> popWithKey(again, key, lowest, 1, Layout.MEMBERS_AND_SCORES));
  }

  private static Attempt poppingMany(MultiPop request) {
    return (call, key) -> popWithKey(call, key, request.fromFirst(), request.count(), Layout.PAIRS);
  }

  private static boolean popWithKey(
      Call call, byte[] key, boolean lowest, long count, Layout layout) {
    SortedSetValue set = SortedSetValue.at(call.db(), key);
    if (!set.exists()) {
      return false;
    }
    SortedRange taken = endOf(set, lowest, count);
    call.reply().array(layout == Layout.PAIRS ? 2 : 1 + 2 * taken.size());
    call.reply().bulk(key);
    if (layout == Layout.PAIRS) {
      call.reply().array(taken.size());
    }
    ScoreReplies.elements(call.reply(), taken.cursor(), layout);
    remove(call, key, set, taken, lowest);
    return true;
  }

  private static SortedRange endOf(SortedSetValue set, boolean lowest, long count) {
    return (lowest ? set.all() : set.all().reversed()).limit(0, count);
  }

  private static void remove(
      Call call, byte[] key, SortedSetValue set, SortedRange taken, boolean lowest) {
    if (taken.size() > 0) {
      call.replicateAs(lowest ? "ZPOPMIN" : "ZPOPMAX", key, Numbers.format(taken.size()));
      taken.remove();
      call.notifyRemoval('z', lowest ? "zpopmin" : "zpopmax", set, key);
    }
  }
}
