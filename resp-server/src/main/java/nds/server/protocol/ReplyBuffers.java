package nds.server.protocol;

import io.netty.buffer.ByteBufAllocator;
import org.jspecify.annotations.Nullable;

/** What the reply writers of one thread share. Only that thread may use it. */
public final class ReplyBuffers {
  static final int SCRATCH_BYTES = 64 * 1024;

  /** Once all writers and their sockets hold this much, longer output goes to files. */
  private static final long SHARED_BYTES = 16 * 1024 * 1024;

  final ByteBufAllocator allocator;
  final SpillSpace spillSpace;

  private final byte[] scratch = new byte[SCRATCH_BYTES];
  private @Nullable PendingOutput borrower;
  private long allocatedBytes;
  private long unsentBytes;

  public ReplyBuffers(ByteBufAllocator allocator, SpillSpace spillSpace) {
    this.allocator = allocator;
    this.spillSpace = spillSpace;
  }

  /** The memory that holds output not yet drained, over all writers. Files do not count. */
  public long heldBytes() {
    return allocatedBytes + (borrower == null ? 0 : borrower.windowBytes());
  }

  /** Counts memory that was drained to a socket and is not yet sent. Negative once it is. */
  public void accountUnsent(long changeBytes) {
    unsentBytes += changeBytes;
  }

  long roomBytes() {
    return SHARED_BYTES - allocatedBytes - unsentBytes;
  }

  /** Takes the scratch array from whoever has it. */
  byte[] lendScratch(PendingOutput to) {
    if (borrower != null) {
      borrower.vacateScratch();
    }
    borrower = to;
    return scratch;
  }

  void returnScratch() {
    borrower = null;
  }

  void account(long changeBytes) {
    allocatedBytes += changeBytes;
  }
}
