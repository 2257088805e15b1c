package nds.server.legacy;

import static nds.engine.Database.NO_EXPIRY;

import java.util.Iterator;
import nds.engine.types.CollectionValue;
import nds.engine.types.ListValue;
import nds.engine.types.SetValue;
import nds.engine.types.StringValue;
import nds.server.command.Call;
import nds.server.command.ChunkedEffect;
import nds.server.command.Overwrite;

/** Changes that several commands make, each with its events and its commands for replicas. */
final class LegacyWrites {
  private LegacyWrites() {}

  /** Returns whether the call's key existed. */
  static boolean delete(Call call) {
    boolean existed = call.db().delete(call.key());
    if (existed) {
      call.notifyEvent('g', "del", call.key());
      call.replicateAs("DEL", call.key());
    }
    return existed;
  }

  static void storeString(Call call, byte[] value) {
    Overwrite overwrite = Overwrite.before(call, call.db(), call.key());
    StringValue.set(call.db(), call.key(), value, NO_EXPIRY);
    overwrite.notifyEvents();
    call.notifyEvent('$', "set", call.key());
    call.replicateAs("SET", call.key(), value);
  }

  /** Replaces the call's key with a list or set. If there are no elements, it deletes the key. */
  static void storeCollection(Call call, boolean isSet, Iterator<byte[]> elements) {
    if (!elements.hasNext()) {
      delete(call);
      return;
    }
    call.replicateAs("DEL", call.key());
    ChunkedEffect chunks = new ChunkedEffect(call, isSet ? "SADD" : "RPUSH", call.key());
    CollectionValue draft = isSet ? SetValue.draft(call.db()) : ListValue.draft(call.db());
    while (elements.hasNext()) {
      byte[] element = elements.next();
      if (draft instanceof SetValue set) {
        set.add(element);
      } else if (draft instanceof ListValue list) {
        list.push(ListValue.End.RIGHT, element);
      }
      chunks.add(element);
    }
    chunks.finish();
    Overwrite overwrite = Overwrite.before(call, call.db(), call.key());
    draft.storeAs(call.key());
    overwrite.notifyEvents();
    call.notifyEvent(isSet ? 's' : 'l', isSet ? "sadd" : "rpush", call.key());
  }
}
