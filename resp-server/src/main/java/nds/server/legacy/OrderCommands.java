package nds.server.legacy;

import static nds.engine.Database.NO_EXPIRY;
import static nds.engine.types.ListValue.End.LEFT;
import static nds.engine.types.ListValue.End.RIGHT;
import static nds.server.command.KeySpec.key;
import static nds.server.legacy.Collation.NUMERIC;

import java.util.Comparator;
import java.util.Iterator;
import nds.engine.ByteSink;
import nds.engine.KeyInfo;
import nds.engine.text.Numbers;
import nds.engine.types.ExternalSorter;
import nds.engine.types.ListValue;
import nds.server.base.Text;
import nds.server.command.Call;
import nds.server.command.ChunkedEffect;
import nds.server.command.CommandError;

/** Commands that compare a list's elements. */
final class OrderCommands {
  private OrderCommands() {}

  static void declare(Declarations commands) {
    Declarations cmds = commands.group("list", "@list");
    cmds.add(
            "listsort key NUMERIC|ASCII|NOCASE ASCENDING|DESCENDING",
            "Sorts a list in place, and returns it.")
        .runs(OrderCommands::sort, "write denyoom", key(1, "RW access update"));
    cmds.add("listmin key", "Returns a list's least number.")
        .runs(call -> extreme(call, false), "readonly", key(1, "RO access"));
    cmds.add("listmax key", "Returns a list's greatest number.")
        .runs(call -> extreme(call, true), "readonly", key(1, "RO access"));
  }

  private static void sort(Call call) {
    Collation collation = Collation.named(call.arg(2));
    boolean descending = Text.is(call.arg(3), "descending");
    if (!descending && !Text.is(call.arg(3), "ascending")) {
      throw CommandError.of("the direction must be ascending or descending");
    }
    ListValue list = existingList(call);
    FramedWriter.collection(
        call.reply(),
        false,
        reply -> {
          if (list.order() == collation.order(descending)) {
            list.copyTo(LEFT, 0, list.size(), reply);
          } else {
            reorder(call, list, collation, descending, reply);
          }
        });
  }

  /** Replicas get a SORT command if that gives the same order, and otherwise the elements. */
  private static void reorder(
      Call call, ListValue list, Collation collation, boolean descending, ByteSink reply) {
    KeyInfo before = call.db().describe(call.key());
    ExternalSorter sorter =
        new ExternalSorter(call.db(), directed(collation, descending), Long.MAX_VALUE);
    list.iterator(LEFT, 0).forEachRemaining(element -> sorter.add(collation.toRecord(element)));
    boolean sendsElements = collation == Collation.NOCASE;
    if (sendsElements) {
      call.replicateAs("DEL", call.key());
    } else {
      replicateAsSort(call, collation == NUMERIC, descending);
    }
    ChunkedEffect pushes = new ChunkedEffect(call, "RPUSH", call.key());
    ListValue sorted = ListValue.draft(call.db());
    for (Iterator<byte[]> records = sorter.sorted(); records.hasNext(); ) {
      byte[] element = collation.elementOf(records.next());
      sorted.push(RIGHT, element);
      reply.accept(element, 0, element.length);
      if (sendsElements) {
        pushes.add(element);
      }
    }
    pushes.finish();
    list.replaceWith(sorted, collation.order(descending));
    call.notifyEvent('l', "sortstore", call.key());
    if (before != null && before.expiresAtMillis() != NO_EXPIRY) {
      call.replicateAs("PEXPIREAT", call.key(), Numbers.format(before.expiresAtMillis()));
    }
  }

  private static void replicateAsSort(Call call, boolean numeric, boolean descending) {
    byte[] direction = Text.bytes(descending ? "DESC" : "ASC");
    byte[] store = Text.bytes("STORE");
    if (numeric) {
      call.replicateAs("SORT", call.key(), direction, store, call.key());
    } else {
      call.replicateAs("SORT", call.key(), Text.bytes("ALPHA"), direction, store, call.key());
    }
  }

  private static void extreme(Call call, boolean greatest) {
    ListValue list = existingList(call);
    if (list.order() == NUMERIC.order(greatest)) {
      call.reply().bulk(list.get(0));
    } else if (list.order() == NUMERIC.order(!greatest)) {
      call.reply().bulk(list.get(list.size() - 1));
    } else {
      Comparator<byte[]> order = directed(NUMERIC, greatest);
      Iterator<byte[]> elements = list.iterator(LEFT, 0);
      byte[] best = NUMERIC.toRecord(elements.next());
      while (elements.hasNext()) {
        byte[] record = NUMERIC.toRecord(elements.next());
        best = order.compare(record, best) < 0 ? record : best;
      }
      call.reply().bulk(NUMERIC.elementOf(best));
    }
  }

  private static Comparator<byte[]> directed(Collation collation, boolean descending) {
    return descending ? collation.reversed() : collation;
  }

  private static ListValue existingList(Call call) {
    ListValue list = ListValue.at(call.db(), call.key());
    if (!list.exists()) {
      throw CommandError.noSuchKey();
    }
    return list;
  }
}
