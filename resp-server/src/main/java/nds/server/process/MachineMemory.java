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
    return Math.min(machineBytes(), ContainerMemory.OF_PROCESS.limitBytes());
  }

  private static long machineBytes() {
    long bytes = kilobyteField(Path.of("/proc/meminfo"), "MemTotal:");
    return bytes != 0
        ? bytes
        : ManagementFactory.getPlatformMXBean(OperatingSystemMXBean.class).getTotalMemorySize();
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

  /**
   * Returns the limit in force: {@code maxmemory}, or if that is 0, half of the machine's memory or
   * of the container's usable part.
   */
  public static long maxMemoryBytes(Config config) {
    long configured = config.get(Settings.MAXMEMORY);
    if (configured != 0) {
      return configured;
    }
    return Math.max(
        Math.min(machineBytes(), ContainerMemory.OF_PROCESS.usableBytes()) / 2, 32L << 20);
  }
}
