package nds.server.types.stream;

import nds.engine.types.StreamEntry;
import nds.engine.types.StreamId;
import nds.engine.types.StreamSlice;
import nds.server.base.Text;
import nds.server.command.CommandError;
import nds.server.resp.ReplyWriter;

/** Replies and errors that several stream commands give. */
final class StreamReplies {
  private StreamReplies() {}

  static void id(ReplyWriter reply, StreamId id) {
    reply.bulk(id.format());
  }

  static void entry(ReplyWriter reply, StreamEntry entry) {
    reply.array(2);
    idAndContent(reply, entry);
  }

  /** An entry as XREADGROUP gives it with CLAIM. */
  static void claimedEntry(ReplyWriter reply, StreamEntry entry, long idleMillis, long deliveries) {
    reply.array(4);
    idAndContent(reply, entry);
    reply.integer(idleMillis);
    reply.integer(deliveries);
  }

  private static void idAndContent(ReplyWriter reply, StreamEntry entry) {
    id(reply, entry.id());
    reply.array(2L * entry.fieldCount());
    entry.forEachFieldAndValue(reply::bulk);
  }

  static void entries(ReplyWriter reply, StreamSlice<StreamEntry> entries) {
    reply.array(entries.size());
    for (StreamEntry entry : entries) {
      entry(reply, entry);
    }
  }

  static CommandError noSuchGroup(byte[] key, byte[] group) {
    return CommandError.ofData(
        "NOGROUP", "No such consumer group " + quoted(group) + " for key name " + quoted(key));
  }

  static CommandError noSuchKeyOrGroup(byte[] key, byte[] group, String ending) {
    return CommandError.ofData(
        "NOGROUP", "No such key " + quoted(key) + " or consumer group " + quoted(group) + ending);
  }

  static String quoted(byte[] name) {
    return "'" + Text.quoted(name, name.length) + "'";
  }
}
