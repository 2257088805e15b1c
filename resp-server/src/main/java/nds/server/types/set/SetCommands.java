package nds.server.types.set;

import static nds.server.command.KeySpec.key;

import java.util.Arrays;
import nds.engine.ByteSink;
import nds.engine.Database;
import nds.engine.ValueType;
import nds.engine.text.Numbers;
import nds.engine.types.MemberCursor;
import nds.engine.types.SetValue;
import nds.server.command.Call;
import nds.server.command.ChunkedEffect;
import nds.server.command.CommandTable;
import nds.server.command.FetchPlan;
import nds.server.command.Tip;
import nds.server.types.Sample;
import nds.server.types.ScanOptions;
import nds.server.types.ScanReply;

/** Commands on the members of a set. */
public final class SetCommands {
  private static final int MAX_INTSET_MEMBERS = 512;

  private SetCommands() {}

  public static void register(CommandTable table) {
    table.addType(ValueType.SET, "set", SetCommands::encoding);
    CommandTable.Group cmds = table.group("set", "@set");
    cmds.add("sadd key member [member ...]", "Adds members, and counts the new ones.")
        .runs(SetCommands::add, "write denyoom fast repeatable", key(1, "RW insert"));
    cmds.add("srem key member [member ...]", "Removes members.")
        .runs(SetCommands::remove, "write fast repeatable", key(1, "RW delete"));
    cmds.add("smove source destination member", "Moves a member to another set.")
        .runs(
            SetCommands::move,
            "write fast repeatable",
            key(1, "RW access delete"),
            key(2, "RW insert"));
    cmds.add("spop key [count]", "Removes and returns random members.")
        .tips(Tip.NONDETERMINISTIC)
        .runs(SetCommands::pop, "write fast", key(1, "RW access delete"));
    cmds.add("scard key", "Counts a set's members.")
        .runs(SetCommands::size, "readonly fast repeatable", key(1, "RO"));
    cmds.add("sismember key member", "Says whether a set has a member.")
        .runs(SetCommands::isMember, "readonly fast repeatable", key(1, "RO"));
    cmds.add("smismember key member [member ...]", "Says which of several members a set has.")
        .runs(SetCommands::areMembers, "readonly fast repeatable", key(1, "RO access"));
    cmds.add("smembers key", "Lists a set's members.")
        .tips(Tip.ANY_ORDER)
        .fetches(FetchPlan.WHOLE)
        .runs(SetCommands::members, "readonly", key(1, "RO access"));
    cmds.add("srandmember key [count]", "Picks members at random.")
        .tips(Tip.NONDETERMINISTIC)
        .runs(SetCommands::randomMembers, "readonly", key(1, "RO access"));
    cmds.add(
            "sscan key cursor [MATCH pattern] [COUNT count]",
            "Lists a set's members, a few at a time.")
        .tips(Tip.NONDETERMINISTIC)
        .runs(SetCommands::scan, "readonly", key(1, "RO access"));
  }

  private static void add(Call call) {
    int added = call.countFrom(2, setOf(call)::add);
    if (added > 0) {
      call.notifyEvent('s', "sadd", call.key());
    }
    call.reply().integer(added);
  }

  private static void remove(Call call) {
    SetValue set = setOf(call);
    int removed = call.countFrom(2, set::remove);
    if (removed > 0) {
      call.notifyRemoval('s', "srem", set, call.key());
    }
    call.reply().integer(removed);
  }

  private static void move(Call call) {
    SetValue source = setOf(call);
    if (!source.exists()) {
      call.reply().integer(0);
      return;
    }
    SetValue target = SetValue.at(call.db(), call.arg(2));
    byte[] member = call.arg(3);
    boolean found = source.contains(member);
    if (found && !Arrays.equals(call.key(), call.arg(2))) {
      source.remove(member);
      call.notifyRemoval('s', "srem", source, call.key());
      if (target.add(member)) {
        call.notifyEvent('s', "sadd", call.arg(2));
      }
    }
    call.reply().integer(found ? 1 : 0);
  }

  private static void pop(Call call) {
    call.requireAtMost(3);
    boolean counted = call.count() == 3;
    long count = counted ? call.countAt(2) : 1;
    SetValue set = setOf(call);
    long popped = Math.min(count, set.size());
    if (counted) {
      call.reply().set(popped);
    } else if (popped == 0) {
      call.reply().nullBulk();
    }
    if (popped > 0) {
      boolean takesAll = popped == set.size();
      ChunkedEffect removals = new ChunkedEffect(call, "SREM", call.key());
      set.pop(
          popped,
          call.random(),
          (bytes, offset, length) -> {
            call.reply().bulk(bytes, offset, length);
            if (!takesAll) {
              removals.add(Arrays.copyOfRange(bytes, offset, offset + length));
            }
          });
      removals.finish();
      if (takesAll) {
        call.replicateAs("DEL", call.key());
      }
      call.notifyRemoval('s', "spop", set, call.key());
    }
  }

  private static void size(Call call) {
    call.reply().integer(setOf(call).size());
  }

  private static void isMember(Call call) {
    call.reply().integer(setOf(call).contains(call.arg(2)) ? 1 : 0);
  }

  private static void areMembers(Call call) {
    SetValue set = setOf(call);
    call.reply()
        .array(call.listFrom(2), member -> call.reply().integer(set.contains(member) ? 1 : 0));
  }

  private static void members(Call call) {
    SetValue set = setOf(call);
    call.reply().set(set.size());
    set.forEach(call.reply()::bulk);
  }

  private static void randomMembers(Call call) {
    call.requireAtMost(3);
    Sample sample = Sample.of(call, null);
    SetValue set = setOf(call);
    ByteSink members = sample.beginReply(call.reply(), set.size());
    if (sample.repeats()) {
      set.sampleWithRepeats(sample.count(), call.random(), members);
    } else {
      set.sample(sample.count(), call.random(), members);
    }
  }

  private static void scan(Call call) {
    long cursor = ScanOptions.cursorOf(call.arg(2));
    SetValue set = setOf(call);
    ScanReply.write(
        call,
        set,
        (options, page) -> set.scan(cursor, options.count(), options.pattern(), page::begin, page));
  }

  private static SetValue setOf(Call call) {
    return SetValue.at(call.db(), call.key());
  }

  private static String encoding(Database database, byte[] key) {
    SetValue set = SetValue.at(database, key);
    boolean fits = set.size() <= MAX_INTSET_MEMBERS;
    for (MemberCursor cursor = set.members(); fits && cursor.next(); ) {
      fits = Numbers.isLong(cursor.member());
    }
    return fits ? "intset" : "hashtable";
  }
}
