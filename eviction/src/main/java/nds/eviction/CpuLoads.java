package nds.eviction;

import java.nio.ByteBuffer;
import java.util.Arrays;

/**
 * Ranges of memory to load into the CPU cache together. The CPU overlaps only the misses that are a
 * few hundred instructions apart, so the ranges are collected first and then read in one short
 * loop. A miss costs about a seventh as much there as alone.
 */
public final class CpuLoads {
  public static final int LINE_BYTES = 64;

  private static final ByteBuffer NOTHING = ByteBuffer.allocate(0);

  private final ByteBuffer[] buffers;
  private final int[] firstOffsets;
  private final int[] lastOffsets;
  private int count;

  /** Receives the loaded bytes, so that the JIT compiler does not remove the loads. */
  @SuppressWarnings("UnusedVariable")
  private int sink;

  public CpuLoads(int maxRanges) {
    buffers = new ByteBuffer[maxRanges];
    Arrays.fill(buffers, NOTHING);
    firstOffsets = new int[maxRanges];
    lastOffsets = new int[maxRanges];
  }

  /** Adds a range that is not empty. The memory must not be freed before {@link #run}. */
  public void add(ByteBuffer memory, int from, int to) {
    buffers[count] = memory;
    firstOffsets[count] = from;
    lastOffsets[count++] = to - 1;
  }

  /** Loads the ranges, and forgets them. */
  public void run() {
    int sum = 0;
    for (int i = 0; i < count; i++) {
      sum += buffers[i].get(firstOffsets[i]) + buffers[i].get(lastOffsets[i]);
    }
    for (int i = 0; i < count; i++) {
      ByteBuffer memory = buffers[i];
      for (int at = firstOffsets[i] + LINE_BYTES; at < lastOffsets[i]; at += LINE_BYTES) {
        sum += memory.get(at);
      }
    }
    sink = sum;
    count = 0;
  }
}
