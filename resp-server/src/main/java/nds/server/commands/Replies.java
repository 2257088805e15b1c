package nds.server.commands;

import java.util.List;
import nds.server.protocol.ReplyWriter;

/** Shapes of reply that several families share. */
final class Replies {
  private Replies() {}

  static void bulks(ReplyWriter reply, List<byte[]> items) {
    reply.array(items.size());
    items.forEach(reply::bulk);
  }
}
