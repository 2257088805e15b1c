package nds.server.fuzz;

import static org.assertj.core.api.Assertions.assertThat;

import com.sun.management.ThreadMXBean;
import java.lang.management.ManagementFactory;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.concurrent.Callable;

/** What holds for every parser. */
public final class Oracles {
  private static final ThreadMXBean THREADS = (ThreadMXBean) ManagementFactory.getThreadMXBean();

  /** Buffers of a fixed size. */
  private static final long FIXED_BYTES = 4 << 20;

  /**
   * Garbage counts too. One byte of LZF can be 44 elements, each of which is copied a few times.
   */
  private static final long BYTES_PER_INPUT_BYTE = 16 << 10;

  /** One more than the most calls of {@link #parsed} that a target makes. */
  private static final int MEMORY_TRIES = 3;

  private static final class TooMuchMemory extends AssertionError {
    TooMuchMemory(String message) {
      super(message);
    }
  }

  private Oracles() {}

  /** Loading a class allocates too, and much more under Jazzer, so memory gets several tries. */
  static boolean check(FuzzTarget target, byte[] input) throws Exception {
    for (int tries = 1; ; tries++) {
      try {
        return target.check(input);
      } catch (TooMuchMemory e) {
        if (tries == MEMORY_TRIES) {
          throw e;
        }
      }
    }
  }

  /**
   * Runs a parser, which must allocate in proportion to its input.
   *
   * @param refusals the parser's own errors, which must have a message
   * @return null if the input is refused
   */
  public static <T> T parsed(byte[] input, Callable<T> parser, Class<?>... refusals)
      throws Exception {
    long before = THREADS.getCurrentThreadAllocatedBytes();
    T result = null;
    try {
      result = parser.call();
    } catch (Exception e) {
      if (Arrays.stream(refusals).noneMatch(refusal -> refusal.isInstance(e))) {
        throw e;
      }
      if (e.getMessage() == null || e.getMessage().isBlank()) {
        throw new AssertionError("the refusal names no cause", e);
      }
    }
    long allocated = THREADS.getCurrentThreadAllocatedBytes() - before;
    if (allocated > FIXED_BYTES + BYTES_PER_INPUT_BYTE * input.length) {
      throw new TooMuchMemory(allocated + " bytes were allocated for an input of " + input.length);
    }
    return result;
  }

  public static void assertIsEntryOf(Path directory, Path file) {
    assertThat(file.normalize().getParent()).as("the directory of %s", file).isEqualTo(directory);
  }

  /** For a message that goes into the log or a reply. */
  public static void assertIsOneLine(String message) {
    assertThat(message).doesNotContain("\n", "\r", "\0");
  }
}
