package nds.server.commands;

import java.util.Collection;
import nds.engine.types.CollectionValue;
import nds.server.core.Call;
import nds.server.protocol.ReplyWriter;

/** Shapes of reply that several families share. */
final class Replies {
  private Replies() {}

  static void bulks(ReplyWriter reply, Collection<byte[]> items) {
    reply.array(items.size());
    items.forEach(reply::bulk);
  }

  /** Ends a STORE command: the draft goes to the key, or deletes it if empty, and is counted. */
  static void stored(Call call, CollectionValue draft, byte[] key, char eventClass, String event) {
    long size = draft.size();
    if (size > 0) {
      draft.storeAs(key);
      call.announce(eventClass, event, key);
    } else if (call.db().delete(key)) {
      call.announce('g', "del", key);
    }
    call.reply().integer(size);
  }
}
