package nds.server.resp;

import java.util.function.ObjLongConsumer;

/**
 * The header of an aggregate whose length is known only after its elements are written. Call
 * exactly one method before the output is taken, unless a rewind has dropped the header.
 */
public final class Deferred {
  private final boolean resp3;
  private final ObjLongConsumer<ReplyType> header;

  Deferred(int protocol, ObjLongConsumer<ReplyType> header) {
    this.resp3 = protocol == 3;
    this.header = header;
  }

  public void array(long length) {
    header.accept(ReplyType.ARRAY, length);
  }

  public void map(long pairs) {
    header.accept(resp3 ? ReplyType.MAP : ReplyType.ARRAY, resp3 ? pairs : 2 * pairs);
  }

  public void set(long length) {
    header.accept(resp3 ? ReplyType.SET : ReplyType.ARRAY, length);
  }
}
