package nds.server.admin;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Locale;
import nds.server.stats.Metric;
import nds.server.stats.StatsSink;

/** INFO's CPU section, in seconds. Only Linux tells user time from system time. */
final class CpuTimes {
  private static final double TICKS_PER_SECOND = 100;

  /** The index of utime among the fields after the name. Then come stime, cutime and cstime. */
  private static final int USER_TIME = 11;

  private CpuTimes() {}

  /** Call this on the command thread, which is what Redis calls the main thread. */
  static void report(StatsSink sink) {
    try {
      String[] process = read("/proc/self/stat");
      String[] thread = read("/proc/thread-self/stat");
      sink.sample(Metric.PROCESS_CPU_SECONDS_TOTAL, addPair(sink, "", process, USER_TIME));
      addPair(sink, "_children", process, USER_TIME + 2);
      sink.sample(
          Metric.NDS_COMMAND_THREAD_CPU_SECONDS_TOTAL,
          addPair(sink, "_main_thread", thread, USER_TIME));
    } catch (IOException notLinux) {
      Duration total = ProcessHandle.current().info().totalCpuDuration().orElse(Duration.ZERO);
      sink.sample(
          Metric.PROCESS_CPU_SECONDS_TOTAL, addPair(sink, "", total.toMillis() / 1000.0, 0));
    }
  }

  private static String[] read(String file) throws IOException {
    String line = Files.readString(Path.of(file), ISO_8859_1);
    return line.substring(line.lastIndexOf(')') + 2).split(" ", -1);
  }

  private static double addPair(StatsSink sink, String suffix, String[] ticks, int userTime) {
    double user = Long.parseLong(ticks[userTime]) / TICKS_PER_SECOND;
    return addPair(sink, suffix, user, Long.parseLong(ticks[userTime + 1]) / TICKS_PER_SECOND);
  }

  /** Adds the fields of user time and system time, and returns their sum. */
  private static double addPair(StatsSink sink, String suffix, double user, double system) {
    sink.add("used_cpu_sys" + suffix, String.format(Locale.ROOT, "%.6f", system))
        .add("used_cpu_user" + suffix, String.format(Locale.ROOT, "%.6f", user));
    return user + system;
  }
}
