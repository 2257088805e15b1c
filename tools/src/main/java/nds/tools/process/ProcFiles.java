package nds.tools.process;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;

/** Reads the files under Linux's /proc. */
public final class ProcFiles {
  /** The unit of times in /proc, which does not depend on the kernel's own tick. */
  private static final Duration CLOCK_TICK = Duration.ofMillis(10);

  private ProcFiles() {}

  public static boolean exist() {
    return Files.exists(Path.of("/proc/self/status"));
  }

  /** Returns the user and system time of a process, and of the children that it has waited for. */
  public static Duration cpuTime(long pid) throws IOException {
    String stat = Files.readString(Path.of("/proc", "" + pid, "stat"), ISO_8859_1);
    // The program's name may hold spaces. After it, utime, stime, cutime and cstime are 11 to 14.
    String[] fields = stat.substring(stat.lastIndexOf(')') + 2).split(" ", -1);
    return CLOCK_TICK.multipliedBy(Arrays.stream(fields, 11, 15).mapToLong(Long::parseLong).sum());
  }

  /** Returns a value from a file of "name: value" lines. */
  public static String field(String file, String name) throws IOException {
    Path path = Path.of("/proc", file);
    for (String line : Files.readAllLines(path, ISO_8859_1)) {
      String[] parts = line.split(":", 2);
      if (parts.length == 2 && parts[0].strip().equals(name)) {
        return parts[1].strip();
      }
    }
    throw new IOException(path + " has no " + name);
  }
}
