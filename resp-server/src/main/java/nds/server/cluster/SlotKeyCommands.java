package nds.server.cluster;

import java.util.Comparator;
import java.util.Map;
import nds.engine.host.SlotKeys;
import nds.engine.text.HashSlot;
import nds.server.base.Text;
import nds.server.cluster.topology.Slots;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.Handler;
import nds.server.resp.ReplyWriter;

/** The subcommands of CLUSTER that count and list the keys of slots. */
final class SlotKeyCommands {

  private final SlotKeys slotKeys;
  private final SlotMap slotMap;

  SlotKeyCommands(SlotKeys slotKeys, SlotMap slotMap) {
    this.slotKeys = slotKeys;
    this.slotMap = slotMap;
  }

  void addTo(Map<String, Handler> handlers) {
    handlers.put("cluster|keyslot", call -> call.reply().integer(HashSlot.of(call.arg(2))));
    handlers.put("cluster|countkeysinslot", this::count);
    handlers.put("cluster|getkeysinslot", this::list);
    handlers.put("cluster|slot-stats", this::stats);
  }

  private void count(Call call) {
    long slot = call.longAt(2);
    if (slot < 0 || slot >= HashSlot.COUNT) {
      throw CommandError.of("Invalid slot");
    }
    boolean isHidden = slotKeys.isHidden((int) slot);
    call.replyFrom(
        slotKeys.count(call.db(), (int) slot, (int) slot),
        counts -> call.reply().integer(isHidden ? 0 : counts[0]));
  }

  private void list(Call call) {
    long slot = call.longAt(2);
    long count = call.longAt(3);
    if (slot < 0 || slot >= HashSlot.COUNT || count < 0) {
      throw CommandError.of("Invalid slot or number of keys");
    }
    call.replyFrom(
        slotKeys.list(
            call.db(), (int) slot, new byte[0], slotKeys.isHidden((int) slot) ? 0 : count),
        keys -> call.reply().array(keys, call.reply()::bulk));
  }

  private void stats(Call call) {
    Slots mine = slotMap.view().myShard().slots();
    if (Text.is(call.arg(2), "SLOTSRANGE") && call.count() == 5) {
      int first = SlotCommands.slotAt(call, 3);
      int last = SlotCommands.slotAt(call, 4);
      if (first > last) {
        throw CommandError.of(
            "Start slot number " + first + " is greater than end slot number " + last);
      }
      replyWithCounts(call, mine.commonWith(Slots.range(first, last)), 0, HashSlot.COUNT);
    } else if (Text.is(call.arg(2), "ORDERBY")) {
      statsInOrder(call, mine);
    } else {
      throw CommandError.subcommandSyntax(call);
    }
  }

  private void statsInOrder(Call call, Slots slots) {
    if (!Text.is(call.arg(3), "KEY-COUNT")) {
      throw CommandError.of("Unrecognized sort metric for ORDERBY.");
    }
    long limit = HashSlot.COUNT;
    int direction = -1;
    int limits = 0;
    int directions = 0;
    for (Arguments options = call.argumentsFrom(4); options.hasNext(); ) {
      if (options.take("LIMIT", 1)) {
        limit =
            options.nextLong(
                1,
                HashSlot.COUNT,
                "Limit has to lie in between 1 and 16384 (maximum number of slots).");
        limits++;
      } else {
        direction = Arguments.choose(options.next(), "ASC", "DESC") ? 1 : -1;
        directions++;
      }
      if (limits > 1 || directions > 1) {
        throw CommandError.of("Multiple filters of the same type are disallowed.");
      }
    }
    replyWithCounts(call, slots, direction, limit);
  }

  /** Sorts by the count times {@code direction}, and then by slot. */
  private void replyWithCounts(Call call, Slots slots, int direction, long limit) {
    if (slots.isEmpty()) {
      call.reply().array(0);
      return;
    }
    int first = slots.first();
    ReplyWriter reply = call.reply();
    call.replyFrom(
        slotKeys.count(call.db(), first, slots.stream().max().orElseThrow()),
        counts ->
            reply.array(
                slots.stream()
                    .boxed()
                    .sorted(Comparator.comparingLong(slot -> direction * counts[slot - first]))
                    .limit(limit)
                    .toList(),
                slot -> {
                  reply.array(2);
                  reply.integer(slot);
                  reply.map(1);
                  reply.field("key-count").integer(counts[slot - first]);
                }));
  }
}
