package nds.server.net;

import io.netty.channel.DefaultMaxMessagesRecvByteBufAllocator;
import io.netty.util.UncheckedBooleanSupplier;
import java.util.function.IntSupplier;

/** Sizes each read of a socket by the connection's input budget. */
final class ReadSizes extends DefaultMaxMessagesRecvByteBufAllocator {
  private static final int READS_PER_TURN = 4;
  private static final int REPEATED_FROM_BYTES = 32 * 1024;

  private final IntSupplier bytes;
  private boolean lastWasFull;

  ReadSizes(IntSupplier bytes) {
    super(READS_PER_TURN);
    this.bytes = bytes;
  }

  /** Whether the last read filled its buffer, so that the socket probably has more. */
  boolean wasFull() {
    return lastWasFull;
  }

  @Override
  public ExtendedHandle newHandle() {
    return new MaxMessageHandle() {
      @Override
      public int guess() {
        return bytes.getAsInt();
      }

      @Override
      public void lastBytesRead(int read) {
        super.lastBytesRead(read);
        lastWasFull = read == attemptedBytesRead();
      }

      /** A small read is not repeated, because input is counted only once there is more. */
      @Override
      public boolean continueReading(UncheckedBooleanSupplier mayHaveMore) {
        return attemptedBytesRead() >= REPEATED_FROM_BYTES && super.continueReading(mayHaveMore);
      }
    };
  }
}
