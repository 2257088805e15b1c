package nds.server.resp;

import static nds.server.resp.ReplyBuffers.SCRATCH_BYTES;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.LongSupplier;
import nds.engine.ByteSink;
import nds.snapshot.resp.RespEncoder;
import org.jspecify.annotations.Nullable;

/**
 * The bytes that one writer has not yet drained: an {@link OutputSpill}, then a window that takes
 * all small writes.
 *
 * <p>The window is the thread's scratch array, and moves to the spill's memory when it is full or
 * another writer needs it. Once that memory has no room for a whole window, the writer is spilling:
 * it has a window of its own, which moves to the file. So a failure of one writer's file cannot
 * affect another writer.
 *
 * <p>A header that is not yet known is a {@link Gap} of one byte. While the gap is in the window,
 * filling it shifts what follows. Otherwise the header is sent in its place at the drain.
 *
 * <p>Positions count from the start of the connection, so a stale mark is recognised.
 */
final class PendingOutput implements ByteSink {
  private static final byte[] NO_WINDOW = {};
  private static final int ERROR_ROOM_BYTES = 4096;
  private static final int SCARCE_WINDOW_BYTES = 8 * 1024;

  /** After the file has failed, the window grows to hold error replies, up to this size. */
  private static final int MAX_WINDOW_BYTES = 16 * SCRATCH_BYTES;

  /** The place of a header that is written after what follows it. */
  static final class Gap {
    private final long position;
    private byte @Nullable [] header;
    private boolean open = true;

    private Gap(long position) {
      this.position = position;
    }
  }

  private final ReplyBuffers shared;
  private final OutputSpill spill;
  private final LongSupplier drainedUnsentBytes;

  /** In order of position. */
  private final ArrayList<Gap> gaps = new ArrayList<>();

  /** How much longer the headers in {@link #gaps} are than their gaps. */
  private long gapGrowthBytes;

  private long spillPosition;
  private long windowPosition;
  private byte[] window = NO_WINDOW;
  private int used;
  private boolean spilling;
  private boolean fileFailed;
  private boolean discarded;

  PendingOutput(ReplyBuffers shared, LongSupplier drainedUnsentBytes) {
    this.drainedUnsentBytes = drainedUnsentBytes;
    this.shared = shared;
    this.spill = new OutputSpill(shared);
  }

  /** Returns an empty output for the same client. */
  PendingOutput successor() {
    return new PendingOutput(shared, drainedUnsentBytes);
  }

  long position() {
    return windowPosition + used;
  }

  long size() {
    return position() - spillPosition + gapGrowthBytes;
  }

  long memoryBytes() {
    return (long) spill.capacityBytes() + (spilling ? window.length : used);
  }

  int windowBytes() {
    return used;
  }

  void write(char symbol) {
    if (reserve(1)) {
      window[used++] = (byte) symbol;
    }
  }

  void endLine() {
    if (reserve(2)) {
      window[used++] = '\r';
      window[used++] = '\n';
    }
  }

  void header(char type, long number) {
    if (reserve(RespEncoder.MAX_HEADER_BYTES)) {
      used = RespEncoder.putHeader(window, used, type, number);
    }
  }

  @Override
  public void accept(byte[] bytes, int offset, int length) {
    if (length <= window.length - used) {
      System.arraycopy(bytes, offset, window, used, length);
      used += length;
    } else {
      writeInParts(bytes, offset, offset + length);
    }
  }

  void accept(ByteBuffer memory, int offset, int length) {
    for (int done = 0, part; done < length && reserve(1); done += part) {
      part = Math.min(length - done, window.length - used);
      memory.get(offset + done, window, used, part);
      used += part;
    }
  }

  private void writeInParts(byte[] bytes, int from, int to) {
    int at = from;
    if (to - from >= SCRATCH_BYTES && !spilling && !discarded) {
      vacateScratch();
      int length = Math.min(to - from, spill.memoryRoom());
      if (length > 0) {
        spill.appendToMemory(bytes, from, length);
      }
      windowPosition += length;
      at += length;
    }
    while (at < to && reserve(1)) {
      int length = Math.min(to - at, window.length - used);
      accept(bytes, at, length);
      at += length;
    }
  }

  /** Makes room in the window for a few bytes. False when output is being discarded. */
  private boolean reserve(int length) {
    return length <= window.length - used || openWindow();
  }

  private boolean openWindow() {
    if (discarded) {
      return false;
    }
    if (spilling) {
      moveWindowToFile();
      return true;
    }
    vacateScratch();
    if (spill.memoryRoom() >= SCRATCH_BYTES) {
      window = shared.lendScratch(this);
    } else {
      resizeOwnWindow(shared.isScarce() ? SCARCE_WINDOW_BYTES : SCRATCH_BYTES);
      spilling = true;
    }
    return true;
  }

  private void moveWindowToFile() {
    fileFailed = true;
    shared.spillSpace.claim(used, size() + drainedUnsentBytes.getAsLong());
    try {
      spill.appendToFile(window, used);
    } catch (IOException e) {
      throw new ReplyTooLargeException(shared.spillSpace.directory, e);
    }
    fileFailed = false;
    windowPosition += used;
    used = 0;
  }

  private void resizeOwnWindow(int length) {
    byte[] resized = Arrays.copyOf(window, length);
    shared.account(length - window.length);
    window = resized;
  }

  /**
   * Moves the window's bytes to the spill's memory, and gives the scratch array back. It is never
   * called while spilling.
   */
  void vacateScratch() {
    if (used > 0) {
      spill.appendToMemory(window, 0, used);
      windowPosition += used;
    }
    dropWindow();
  }

  private void dropWindow() {
    if (spilling) {
      shared.account(-window.length);
    } else if (window.length > 0) {
      shared.returnScratch();
    }
    window = NO_WINDOW;
    used = 0;
    spilling = false;
    fileFailed = false;
  }

  Gap openGap() {
    Gap gap = new Gap(position());
    if (!discarded) {
      write('?');
      gaps.add(gap);
    }
    return gap;
  }

  void fill(Gap gap, char type, long number) {
    byte[] header = new byte[RespEncoder.headerLength(number)];
    RespEncoder.putHeader(header, 0, type, number);
    fill(gap, header);
  }

  void fill(Gap gap, byte[] header) {
    if (discarded) {
      return;
    }
    if (!gap.open) {
      throw new IllegalStateException("The deferred length was already set, or was rewound");
    }
    gap.open = false;
    int growth = header.length - 1;
    boolean last = gaps.get(gaps.size() - 1) == gap;
    if (last && gap.position >= windowPosition && growth <= window.length - used) {
      int at = (int) (gap.position - windowPosition);
      System.arraycopy(window, at, window, at + growth, used - at);
      System.arraycopy(header, 0, window, at, header.length);
      used += growth;
      gaps.remove(gaps.size() - 1);
    } else {
      gap.header = header;
      gapGrowthBytes += growth;
    }
  }

  void rewind(long mark) {
    if (discarded) {
      return;
    }
    if (mark < spillPosition || mark > position()) {
      throw new IllegalStateException("The mark lies outside the pending output");
    }
    while (!gaps.isEmpty() && gaps.get(gaps.size() - 1).position >= mark) {
      Gap gap = gaps.remove(gaps.size() - 1);
      gap.open = false;
      gapGrowthBytes -= gap.header == null ? 0 : gap.header.length - 1;
    }
    long keptBytes = mark - spillPosition;
    if (spilling && keptBytes <= spill.memoryBytes()) {
      dropWindow();
    }
    if (mark <= windowPosition) {
      spill.truncate(keptBytes);
      windowPosition = mark;
    }
    used = (int) (mark - windowPosition);
    if (fileFailed && window.length - used < ERROR_ROOM_BYTES && window.length < MAX_WINDOW_BYTES) {
      // The error that reports the failure must not need the file.
      resizeOwnWindow(window.length + SCRATCH_BYTES);
    }
  }

  /** Takes all output, as Netty's buffers and file regions. */
  List<Object> drain() {
    if (spilling || !gaps.isEmpty()) {
      return takeMessages();
    }
    vacateScratch();
    spillPosition = windowPosition;
    ByteBuf all = spill.takeMemory();
    return all == null ? List.of() : List.of(all);
  }

  private List<Object> takeMessages() {
    if (gaps.stream().anyMatch(gap -> gap.open)) {
      throw new IllegalStateException("A deferred length was never set");
    }
    if (!spilling) {
      vacateScratch();
    }
    List<Object> messages = new ArrayList<>();
    long from = spillPosition;
    for (Gap gap : gaps) {
      share(from, gap.position, messages);
      messages.add(Unpooled.wrappedBuffer(gap.header));
      from = gap.position + 1;
    }
    share(from, position(), messages);
    clear();
    return messages;
  }

  private void share(long from, long to, List<Object> messages) {
    spill.share(from - spillPosition, to - spillPosition, messages);
    long windowFrom = Math.max(from, windowPosition);
    if (windowFrom < to) {
      int offset = (int) (windowFrom - windowPosition);
      messages.add(Unpooled.wrappedBuffer(window, offset, (int) (to - windowFrom)));
    }
  }

  boolean isDiscarded() {
    return discarded;
  }

  void discard() {
    clear();
    discarded = true;
  }

  private void clear() {
    windowPosition = position();
    spillPosition = windowPosition;
    dropWindow();
    spill.truncate(0);
    gaps.clear();
    gaps.trimToSize();
    gapGrowthBytes = 0;
  }
}
