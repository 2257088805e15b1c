package nds.tools.crash;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import nds.tools.NdsProcess;
import nds.tools.process.FileTrees;
import nds.tools.process.ProcFiles;

/** What a server holds, sampled over time. Needs Linux. */
final class Usage {
  private static final int PARTS = 6;

  /**
   * Samples of one resource, which may still rise by a fraction and a constant once it is level.
   */
  record Series(String name, double allowedRise, long slack, List<Long> samples) {
    Series(String name, double allowedRise, long slack) {
      this(name, allowedRise, slack, new ArrayList<>());
    }

    /** The median of one of so many equal stretches of time, counted from 0. */
    long median(int part, int parts) {
      int count = samples.size();
      return medianOf(samples.subList(part * count / parts, ((part + 1) * count - 1) / parts + 1));
    }

    /** Compares the last third of the time with the middle one. */
    boolean hasLevelledOff() {
      return median(2, 3) <= median(1, 3) * (1 + allowedRise) + slack;
    }
  }

  private final NdsProcess server;
  private final Path dir;
  private final Series rss;
  private final Series handles;
  private final Series threads;
  private final Series disk;

  Usage(String role, NdsProcess server, Path dir) {
    this.server = server;
    this.dir = dir;
    rss = new Series(role + " RSS, MB", 0.05, 2);
    handles = new Series(role + " file handles", 0.1, 5);
    threads = new Series(role + " threads", 0, 2);
    disk = new Series(role + " disk, MB", 0.25, 10);
  }

  static long medianOf(List<Long> values) {
    return values.stream().sorted().toList().get(values.size() / 2);
  }

  static long rssMegabytes(NdsProcess server) throws IOException {
    return status(server, "VmRSS") >> 10;
  }

  static void assertWithinBound(NdsProcess server, long maxMemoryMegabytes) throws IOException {
    assertThat(server.peakRssBytes() >> 20)
        .as("peak RSS, MB")
        .isLessThanOrEqualTo(maxMemoryMegabytes + 192);
  }

  static void print(List<Usage> usages, PrintStream out) {
    out.printf("The median in each of %d stretches of the time, and the peak:%n", PARTS);
    for (Series series : usages.stream().flatMap(usage -> usage.series().stream()).toList()) {
      out.printf("%-22s", series.name());
      for (int part = 0; part < PARTS; part++) {
        out.printf("%7d", series.median(part, PARTS));
      }
      out.printf("%9d%n", series.samples().stream().max(Long::compare).orElseThrow());
    }
  }

  List<Series> series() {
    return List.of(rss, handles, threads, disk);
  }

  void sample() throws IOException {
    rss.samples().add(rssMegabytes(server));
    handles.samples().add((long) Path.of("/proc/" + server.pid() + "/fd").toFile().list().length);
    threads.samples().add(status(server, "Threads"));
    disk.samples().add(FileTrees.sizeBytes(dir) >> 20);
  }

  private static long status(NdsProcess server, String field) throws IOException {
    return Long.parseLong(ProcFiles.field(server.pid() + "/status", field).replace(" kB", ""));
  }
}
