package nds.server.differential;

import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import nds.server.base.Text;
import nds.server.testing.Reply;
import nds.server.testing.SideBySide;

/**
 * Stream commands. Ids are given, never taken from the clock, and an entry is idle only if XCLAIM
 * made it so. Approximate trimming is used only on streams whose batches are Redis's nodes.
 */
public final class StreamGenerator implements CommandGenerator {
  private static final long HOUR_MILLIS = 3_600_000;
  private static final long LEAST_TIMESTAMP = 1_000_000_000_000L;
  private static final Set<String> UNCOMPARED = Set.of("radix-tree-keys", "radix-tree-nodes");

  /** Sends a command whose reply may hold times, and compares those to the hour. */
  public static Reply sameToTheHour(SideBySide both, Object... args) {
    return both.same(
        reply -> toTheHour(reply, name(args).matches("(?i)xpending|xreadgroup")), args);
  }

  @Override
  public void step(SideBySide both, Dice dice) {
    if (dice.oneIn(12)) {
      trimSmallEntries(both, dice);
      return;
    }
    String key = dice.key("stream");
    if (dice.oneIn(60)) {
      addMany(both, dice, key);
      return;
    }
    Ids ids = Ids.of(both, dice, key);
    List<Object> command =
        dice.oneIn(3) ? entryCommand(dice, key, ids) : groupCommand(dice, key, ids);
    sameToTheHour(both, command.toArray());
  }

  /** Ids around those that a stream has. */
  private record Ids(Dice dice, int oldest, int newest) {
    static Ids of(SideBySide both, Dice dice, String key) {
      Reply info = both.redisClient().call("XINFO", "STREAM", key);
      if (info.isError()) {
        return new Ids(dice, 0, 0);
      }
      int newest = millisOf(info.items().get(7));
      return new Ids(dice, Math.min(newest, millisOf(info.items().get(13))), newest);
    }

    String any() {
      if (dice.oneIn(80)) {
        return dice.pick("", "x", "1-", "-1", "-", "+", "1-2-3", "0", "01-+0", "$");
      }
      int most = dice.oneIn(2) ? newest + 1 : Math.min(newest + 1, oldest + 6);
      int millis = dice.between(Math.max(0, oldest - 2), most);
      return dice.oneIn(2) ? "" + millis : millis + "-" + dice.below(2);
    }

    String fresh() {
      return (newest + dice.below(3)) + dice.pick("-*", "-*", "-*", "-1", "");
    }

    String bound(String open) {
      return dice.oneIn(3) ? open : dice.pick("", "", "(") + any();
    }

    private static int millisOf(Reply id) {
      return Integer.parseInt(id.text().substring(0, id.text().indexOf('-')));
    }
  }

  private static List<Object> entryCommand(Dice dice, String key, Ids ids) {
    return switch (dice.below(15)) {
      case 0, 1, 2, 3 -> add(dice, key, ids);
      case 12 -> words("XDELEX", key, references(dice), "IDS", 3, ids.any(), ids.any(), ids.any());
      case 13 ->
          dice.oneIn(4)
              ? words("XCFGSET", key, "IDMP-MAXSIZE", dice.below(4))
              : words("XREAD", count(dice), "STREAMS", key, "+");
      case 4, 5 -> words("XRANGE", key, ids.bound("-"), ids.bound("+"), count(dice));
      case 6 -> words("XREVRANGE", key, ids.bound("+"), ids.bound("-"), count(dice));
      case 7 -> words("XDEL", key, ids.any(), ids.any(), ids.any());
      case 8 -> dice.oneIn(2) ? words("XLEN", key) : words("XTRIM", key, trimming(dice, ids));
      case 9 ->
          words("XREAD", count(dice), "STREAMS", key, dice.key("stream"), ids.any(), ids.any());
      case 10 ->
          words(
              "XSETID",
              key,
              ids.any(),
              sometimes(dice, 3, "ENTRIESADDED", dice.between(-1, 3000)),
              sometimes(dice, 3, "MAXDELETEDID", ids.any()));
      default -> dice.oneIn(10) ? words("DEL", key) : words("XINFO", "STREAM", key);
    };
  }

  private static List<Object> groupCommand(Dice dice, String key, Ids ids) {
    String group = dice.pick("g", "g", "g", "group", "");
    String consumer = dice.oneIn(3) ? dice.element(120) : "c" + dice.below(3);
    List<Object> reader = words("XREADGROUP", "GROUP", group, consumer, count(dice));
    List<Object> claimer = words(key, group, consumer, dice.pick("0", "0", "-1", "1800000"));
    return switch (dice.below(22)) {
      case 17, 18 ->
          words(
              "XNACK",
              key,
              group,
              dice.pick("SILENT", "FAIL", "FAIL", "FATAL"),
              words("IDS", 2, ids.any(), ids.any()),
              sometimes(dice, 3, "FORCE"),
              sometimes(dice, 5, "RETRYCOUNT", dice.between(-1, 5)));
      case 19 -> words("XACKDEL", key, group, references(dice), "IDS", 2, ids.any(), ids.any());
      // Only released entries are idle for so long, and their order does not depend on timing.
      case 20, 21 -> words(reader, "CLAIM", 9 * HOUR_MILLIS, "STREAMS", key, ">");
      case 0, 1, 2 -> words(reader, sometimes(dice, 6, "NOACK"), "STREAMS", key, ">");
      case 3 -> words(reader, "STREAMS", key, dice.key("stream"), ids.any(), dice.pick(">", "0"));
      case 4, 5 -> words("XACK", key, group, ids.any(), ids.any(), ids.any());
      case 6 -> words("XPENDING", key, group);
      case 7 ->
          words(
              words("XPENDING", key, group, sometimes(dice, 3, "IDLE", HOUR_MILLIS / 2)),
              words(ids.bound("-"), ids.bound("+"), dice.integer(300)),
              sometimes(dice, 2, consumer));
      case 8, 9 ->
          words(
              words("XCLAIM", claimer, ids.any(), ids.any(), ids.any()),
              sometimes(dice, 2, "IDLE", HOUR_MILLIS * dice.between(-1, 3)),
              sometimes(dice, 4, "RETRYCOUNT", dice.between(-1, 300)),
              sometimes(dice, 3, "FORCE"),
              sometimes(dice, 3, "JUSTID"),
              sometimes(dice, 9, "LASTID", ids.any()));
      case 10, 11 ->
          words(
              words("XAUTOCLAIM", claimer, ids.bound("-")),
              sometimes(dice, 2, "COUNT", dice.below(dice.oneIn(3) ? 400 : 4)),
              sometimes(dice, 2, "JUSTID"));
      case 12 -> words("XINFO", "GROUPS", key);
      case 13 ->
          dice.oneIn(2)
              ? words("XINFO", "CONSUMERS", key, group)
              : words("XINFO", "STREAM", key, "FULL", count(dice));
      default -> words("XGROUP", groupChange(dice, words(key, group), consumer, ids));
    };
  }

  private static List<Object> groupChange(Dice dice, List<Object> group, String consumer, Ids ids) {
    List<Object> position =
        words(
            dice.pick("0", "$", ids.any()), sometimes(dice, 4, "ENTRIESREAD", dice.between(-2, 9)));
    return switch (dice.below(12)) {
      case 0, 1, 2, 3, 4 -> words("CREATE", group, position, sometimes(dice, 2, "MKSTREAM"));
      case 5, 6 -> words("SETID", group, position);
      case 7, 8 -> words("CREATECONSUMER", group, consumer);
      case 9, 10 -> words("DELCONSUMER", group, consumer);
      default -> words("DESTROY", group);
    };
  }

  private static List<Object> add(Dice dice, String key, Ids ids) {
    return words(
        words("XADD", key, sometimes(dice, 9, "NOMKSTREAM")),
        sometimes(dice, 12, trimming(dice, ids)),
        words(ids.fresh(), "f", dice.element(200)),
        sometimes(dice, 3, dice.element(200), dice.element(200)));
  }

  private static void addMany(SideBySide both, Dice dice, String key) {
    int newest = Ids.of(both, dice, key).newest;
    for (int i = dice.between(20, 400); i > 0; i--) {
      newest += dice.below(2);
      both.sameCall("XADD", key, newest + "-*", "f", dice.element(200));
    }
  }

  private static void trimSmallEntries(SideBySide both, Dice dice) {
    String key = "small-entries";
    Ids ids = Ids.of(both, dice, key);
    List<Object> limit = sometimes(dice, 3, "LIMIT", dice.below(250));
    switch (dice.below(4)) {
      case 0 -> both.sameCall(words("XTRIM", key, "MAXLEN", "~", dice.below(300), limit).toArray());
      case 1 -> both.sameCall(words("XTRIM", key, "MINID", "~", ids.any(), limit).toArray());
      case 2 -> both.sameCall("XTRIM", key, "MAXLEN", dice.below(400));
      default -> {
        for (int i = 1, added = dice.below(120); i <= added; i++) {
          both.sameCall("XADD", key, "MAXLEN", "~", 350, ids.newest + i + "-*", "f", i);
        }
      }
    }
  }

  private static List<Object> trimming(Dice dice, Ids ids) {
    List<Object> exactly = sometimes(dice, 2, "=");
    return dice.oneIn(2)
        ? words("MINID", exactly, ids.any(), references(dice))
        : words(
            sometimes(dice, 3, "DELREF"),
            "MAXLEN",
            exactly,
            dice.oneIn(6) ? 0 : dice.between(-5, 900));
  }

  private static List<Object> references(Dice dice) {
    return dice.oneIn(4) ? List.of() : words(dice.pick("KEEPREF", "DELREF", "ACKED"));
  }

  private static List<Object> count(Dice dice) {
    return dice.oneIn(4) ? List.of() : words("COUNT", dice.between(-1, dice.oneIn(4) ? 200 : 5));
  }

  private static List<Object> sometimes(Dice dice, int odds, Object... parts) {
    return dice.oneIn(odds) ? words(parts) : List.of();
  }

  /** Joins words and lists of words. */
  private static List<Object> words(Object... parts) {
    List<Object> words = new ArrayList<>();
    for (Object part : parts) {
      words.addAll(part instanceof List<?> list ? list : List.of(part));
    }
    return words;
  }

  private static String name(Object[] args) {
    return args[0] instanceof byte[] bytes ? Text.of(bytes) : args[0].toString();
  }

  /** Each aggregate becomes an array that begins with its type. */
  private static Reply toTheHour(Reply reply, boolean thirdIsIdleTime) {
    if (reply.type() == Reply.Type.INTEGER
        && reply.number() > LEAST_TIMESTAMP
        && reply.number() < 10 * LEAST_TIMESTAMP) {
      return hours(System.currentTimeMillis() - reply.number());
    }
    if (reply.type() != Reply.Type.ARRAY && reply.type() != Reply.Type.MAP) {
      return reply;
    }
    List<Reply> items = new ArrayList<>(List.of(Reply.simple(reply.type().name())));
    String label = "";
    for (Reply item : reply.items()) {
      boolean isIdleTime =
          label.equals("idle")
              || label.equals("inactive")
              || (thirdIsIdleTime && items.size() == 3);
      if (item.type() == Reply.Type.INTEGER && isIdleTime && item.number() < LEAST_TIMESTAMP) {
        items.add(hours(item.number()));
      } else if (!UNCOMPARED.contains(label)) {
        items.add(toTheHour(item, thirdIsIdleTime));
      }
      label = item.type() == Reply.Type.BULK ? item.text() : "";
    }
    return Reply.array(items.toArray(Reply[]::new));
  }

  private static Reply hours(long millis) {
    if (millis == -1) {
      return Reply.simple("never");
    }
    return Reply.simple(Math.round((double) millis / HOUR_MILLIS) + " hours");
  }
}
