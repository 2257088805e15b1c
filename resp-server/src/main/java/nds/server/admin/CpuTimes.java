package nds.server.admin;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Locale;
import nds.server.stats.Info.Fields;

/** INFO's CPU section, in seconds. Only Linux tells user time from system time. */
final class CpuTimes {
  private static final double TICKS_PER_SECOND = 100;

  /**
   * The place of utime among the fields that follow the name; stime, cutime and cstime are next.
   */
  private static final int USER_TIME = 11;

  private CpuTimes() {}

  /** On the command thread, which is what Redis calls the main thread. */
  static void addTo(Fields fields) {
    try {
      String[] process = read("/proc/self/stat");
      String[] thread = read("/proc/thread-self/stat");
      addPair(fields, "", process, USER_TIME);
      addPair(fields, "_children", process, USER_TIME + 2);
      addPair(fields, "_main_thread", thread, USER_TIME);
    } catch (IOException notLinux) {
      Duration total = ProcessHandle.current().info().totalCpuDuration().orElse(Duration.ZERO);
      add(fields, "used_cpu_sys", 0);
      add(fields, "used_cpu_user", total.toMillis() / 1000.0);
    }
  }

  private static String[] read(String file) throws IOException {
    String line = Files.readString(Path.of(file), ISO_8859_1);
    return line.substring(line.lastIndexOf(')') + 2).split(" ", -1);
  }

  private static void addPair(Fields fields, String suffix, String[] ticks, int userTime) {
    add(fields, "used_cpu_sys" + suffix, Long.parseLong(ticks[userTime + 1]) / TICKS_PER_SECOND);
    add(fields, "used_cpu_user" + suffix, Long.parseLong(ticks[userTime]) / TICKS_PER_SECOND);
  }

  private static void add(Fields fields, String name, double seconds) {
    fields.add(name, String.format(Locale.ROOT, "%.6f", seconds));
  }
}
