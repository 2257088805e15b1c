package nds.tools.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import nds.tools.process.ProcFiles;

/** Describes the hardware and the operating system. */
final class Machine {
  private Machine() {}

  static String hardware() throws IOException {
    long memoryKilobytes =
        Long.parseLong(ProcFiles.field("meminfo", "MemTotal").replace(" kB", ""));
    return String.format(
        Locale.ROOT,
        "%s, %d cores, %.1f GB of memory",
        processor(),
        Runtime.getRuntime().availableProcessors(),
        memoryKilobytes / 1_048_576.0);
  }

  static String system(Path dataDirectory) throws IOException {
    return String.format(
        "Linux %s, data on %s",
        System.getProperty("os.version"), Files.getFileStore(dataDirectory).type());
  }

  private static String processor() {
    try {
      return ProcFiles.field("cpuinfo", "model name");
    } catch (IOException e) {
      // ARM kernels give no model name.
      return System.getProperty("os.arch");
    }
  }
}
