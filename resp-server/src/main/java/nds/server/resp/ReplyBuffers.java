package nds.server.resp;

import io.netty.buffer.ByteBufAllocator;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * The scratch array and the memory budget that the reply writers of one thread share. Only that
 * thread may use it.
 */
public final class ReplyBuffers {
  static final int SCRATCH_BYTES = 64 * 1024;

  private static final long MAX_SHARE_BYTES = 16 * 1024 * 1024;

  final ByteBufAllocator allocator;
  final SpillSpace spillSpace;

  private final byte[] scratch = new byte[SCRATCH_BYTES];
  private @Nullable PendingOutput borrower;

  /** Once all writers and their sockets hold this much, longer output goes to files. */
  private long shareBytes = MAX_SHARE_BYTES;

  /** Once they hold this much, all but the shortest output goes to files. */
  private long scarceBytes = Long.MAX_VALUE;

  private long allocatedBytes;
  private final AtomicLong unsentBytes = new AtomicLong();

  public ReplyBuffers(ByteBufAllocator allocator, SpillSpace spillSpace) {
    this.allocator = allocator;
    this.spillSpace = spillSpace;
  }

  /** The memory that holds output not yet drained, over all writers. Files do not count. */
  public long heldBytes() {
    return allocatedBytes + (borrower == null ? 0 : borrower.windowBytes());
  }

  /**
   * Counts memory that was drained to a socket and is not yet sent. The change is negative once it
   * has been sent. Any thread may call this.
   */
  public void accountUnsent(long changeBytes) {
    unsentBytes.addAndGet(changeBytes);
  }

  /** Sets the memory budget for output. Short replies may exceed it by half. */
  public void setShareBytes(long bytes) {
    shareBytes = Math.min(bytes, MAX_SHARE_BYTES);
    scarceBytes = bytes + bytes / 2;
  }

  /** Whether output should be sent at once, and not gathered. */
  public boolean isFull() {
    return roomBytes() < SCRATCH_BYTES;
  }

  boolean isScarce() {
    return allocatedBytes + unsentBytes.get() >= scarceBytes;
  }

  /** Returns what is left of the budget, which is negative if it is exceeded. */
  public long roomBytes() {
    return shareBytes - allocatedBytes - unsentBytes.get();
  }

  /** Lends the scratch array, after its previous borrower has moved its bytes out. */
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
