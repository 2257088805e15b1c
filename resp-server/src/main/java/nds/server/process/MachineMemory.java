package nds.server.process;

import com.sun.management.OperatingSystemMXBean;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import nds.server.config.Config;
import nds.server.config.Settings;

/** Sizes that the kernel reports. Its files are read directly, since JMX is slow to load. */
public final class MachineMemory {
  private MachineMemory() {}

  /** The machine's memory, or the container's if that is less. */
  public static long totalBytes() {
    long machineBytes = kilobyteField(Path.of("/proc/meminfo"), "MemTotal:");
    if (machineBytes == 0) {
      return ManagementFactory.getPlatformMXBean(OperatingSystemMXBean.class).getTotalMemorySize();
    }
    return Math.min(
        machineBytes, cgroupLimitBytes(Path.of("/proc/self/cgroup"), Path.of("/sys/fs/cgroup")));
  }

  /** This process's RSS, or 0 where the system does not tell. */
  public static long residentBytes() {
    return kilobyteField(Path.of("/proc/self/status"), "VmRSS:");
  }

  /** The part of the RSS that is unchanged pages of files, which the kernel can drop or share. */
  public static long residentFileBytes() {
    return kilobyteField(Path.of("/proc/self/status"), "RssFile:");
  }

  /** The Java heap's objects, including any garbage. */
  public static long usedHeapBytes() {
    return Runtime.getRuntime().totalMemory() - Runtime.getRuntime().freeMemory();
  }

  /** The lowest limit of the process's cgroup and its parents, in either version of cgroups. */
  static long cgroupLimitBytes(Path memberships, Path mount) {
    long limit = Long.MAX_VALUE;
    for (String membership : lines(memberships)) {
      String[] fields = membership.split(":", 3);
      if (fields.length == 3 && (fields[1].isEmpty() || fields[1].contains("memory"))) {
        Path root = fields[1].isEmpty() ? mount : mount.resolve("memory");
        String file = fields[1].isEmpty() ? "memory.max" : "memory.limit_in_bytes";
        for (Path cgroup = Path.of(root + fields[2]);
            cgroup != null && cgroup.startsWith(root);
            cgroup = cgroup.getParent()) {
          for (String value : lines(cgroup.resolve(file))) {
            limit = value.equals("max") ? limit : Math.min(limit, Long.parseLong(value.strip()));
          }
        }
      }
    }
    return limit;
  }

  private static long kilobyteField(Path file, String name) {
    for (String line : lines(file)) {
      if (line.startsWith(name)) {
        return Long.parseLong(line.substring(name.length()).replace("kB", "").strip()) * 1024;
      }
    }
    return 0;
  }

  private static List<String> lines(Path file) {
    try {
      return Files.readAllLines(file);
    } catch (IOException absent) {
      return List.of();
    }
  }

  /** Returns the limit in force: {@code maxmemory}, or half the machine's memory if that is 0. */
  public static long maxMemoryBytes(Config config) {
    long configured = config.get(Settings.MAXMEMORY);
    return configured != 0 ? configured : Math.max(totalBytes() / 2, 32L << 20);
  }
}
