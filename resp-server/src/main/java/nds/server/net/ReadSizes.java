package nds.server.net;

import io.netty.channel.DefaultMaxMessagesRecvByteBufAllocator;
import java.util.function.IntSupplier;

/** Asks before each read of a socket how many bytes it may take. */
final class ReadSizes extends DefaultMaxMessagesRecvByteBufAllocator {
  private static final int READS_PER_TURN = 4;

  private final IntSupplier bytes;

  ReadSizes(IntSupplier bytes) {
    super(READS_PER_TURN);
    this.bytes = bytes;
  }

  @Override
  public ExtendedHandle newHandle() {
    return new MaxMessageHandle() {
      @Override
      public int guess() {
        return bytes.getAsInt();
      }
    };
  }
}
