package nds.server.legacy;

import static nds.engine.Database.NO_EXPIRY;

import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import nds.engine.types.CollectionValue;
import nds.engine.types.ListValue;
import nds.engine.types.SetValue;
import nds.engine.types.StringValue;
import nds.server.base.Text;
import nds.server.command.Call;
import nds.server.types.Rewrites;

/** Changes that several commands make, each with its events and its commands for replicas. */
final class LegacyWrites {
  private LegacyWrites() {}

  static void replicate(Call call, String name, byte[]... arguments) {
    byte[][] command = new byte[1 + arguments.length][];
    command[0] = Text.bytes(name);
    System.arraycopy(arguments, 0, command, 1, arguments.length);
    call.replicateAs(command);
  }

  /** Replicates a command that takes the call's key and then any number of elements. */
  static Rewrites.Batches batches(Call call, String name) {
    return new Rewrites.Batches(call, List.of(Text.bytes(name), call.key()), List.of());
  }

  static List<byte[]> argumentsFrom(Call call, int index) {
    return Arrays.asList(call.args()).subList(index, call.count());
  }

  /** Returns whether the call's key existed. */
  static boolean delete(Call call) {
    boolean existed = call.db().delete(call.key());
    if (existed) {
      call.notifyEvent('g', "del", call.key());
      replicate(call, "DEL", call.key());
    }
    return existed;
  }

  static void storeString(Call call, byte[] value) {
    StringValue.set(call.db(), call.key(), value, NO_EXPIRY);
    call.notifyEvent('$', "set", call.key());
    replicate(call, "SET", call.key(), value);
  }

  /**
   * Replaces the value of the call's key by a list or set. With no elements, the key is deleted.
   */
  static void storeCollection(Call call, boolean isSet, Iterator<byte[]> elements) {
    if (!elements.hasNext()) {
      delete(call);
      return;
    }
    replicate(call, "DEL", call.key());
    Rewrites.Batches batches = batches(call, isSet ? "SADD" : "RPUSH");
    CollectionValue draft = isSet ? SetValue.draft(call.db()) : ListValue.draft(call.db());
    while (elements.hasNext()) {
      byte[] element = elements.next();
      if (draft instanceof SetValue set) {
        set.add(element);
      } else if (draft instanceof ListValue list) {
        list.push(ListValue.End.RIGHT, element);
      }
      batches.add(element);
    }
    batches.finish();
    draft.storeAs(call.key());
    call.notifyEvent(isSet ? 's' : 'l', isSet ? "sadd" : "rpush", call.key());
  }
}
