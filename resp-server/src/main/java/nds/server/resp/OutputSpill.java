package nds.server.resp;

import io.netty.buffer.ByteBuf;
import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The older part of a writer's output: one buffer, and after it one file. Either may be absent. */
final class OutputSpill {
  private static final int MAX_MEMORY_BYTES = 4 * 1024 * 1024;

  /**
   * Each writer may hold this much even if the shared budget is used up, so that short replies
   * seldom need a file.
   */
  private static final int OWN_MEMORY_BYTES = ReplyBuffers.SCRATCH_BYTES + 8 * 1024;

  private final ReplyBuffers shared;
  private @Nullable ByteBuf memory;
  private @Nullable SpillFile file;
  private long fileBytes;

  OutputSpill(ReplyBuffers shared) {
    this.shared = shared;
  }

  int memoryBytes() {
    return memory == null ? 0 : memory.writerIndex();
  }

  int capacityBytes() {
    return memory == null ? 0 : memory.capacity();
  }

  int memoryRoom() {
    long ownBytes = shared.isScarce() ? 0 : Math.max(0, OWN_MEMORY_BYTES - memoryBytes());
    long granted = Math.max(shared.roomBytes(), ownBytes);
    return (int) Math.min(granted, MAX_MEMORY_BYTES - memoryBytes());
  }

  void appendToMemory(byte[] bytes, int offset, int length) {
    int oldCapacity = capacityBytes();
    if (memory == null) {
      memory = shared.allocator.ioBuffer(length);
    }
    memory.writeBytes(bytes, offset, length);
    shared.account(memory.capacity() - oldCapacity);
  }

  /** Appends all of the bytes, or none. */
  void appendToFile(byte[] bytes, int length) throws IOException {
    if (file == null) {
      file = shared.spillSpace.newFile();
    }
    file.write(fileBytes, bytes, length);
    fileBytes += length;
  }

  /** Keeps the first bytes, and frees the buffer or the file if that leaves it empty. */
  void truncate(long size) {
    fileBytes = Math.max(0, size - memoryBytes());
    if (file != null && fileBytes > 0) {
      file.truncate(fileBytes);
    } else if (file != null) {
      file.release();
      file = null;
    }
    if (memory != null && size == 0) {
      takeMemory(memory).release();
    } else if (memory != null && size < memory.writerIndex()) {
      memory.writerIndex((int) size);
    }
  }

  /** Hands over the buffer, which the caller must release. */
  @Nullable ByteBuf takeMemory() {
    return memory == null ? null : takeMemory(memory);
  }

  private ByteBuf takeMemory(ByteBuf buffer) {
    memory = null;
    shared.account(-buffer.capacity());
    return buffer;
  }

  /**
   * Adds Netty messages for the part of a range that is stored here. They stay valid after {@code
   * truncate(0)}.
   */
  void share(long from, long to, List<Object> messages) {
    int memoryBytes = memoryBytes();
    long memoryTo = Math.min(to, memoryBytes);
    if (memory != null && from < memoryTo) {
      messages.add(memory.retainedSlice((int) from, (int) (memoryTo - from)));
    }
    long fileFrom = Math.max(from - memoryBytes, 0);
    long fileTo = Math.min(to - memoryBytes, fileBytes);
    if (file != null && fileFrom < fileTo) {
      messages.add(file.region(fileFrom, fileTo - fileFrom));
    }
  }
}
