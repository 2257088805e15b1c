package nds.tools.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import nds.tools.process.Child;
import nds.tools.process.ProcFiles;

/**
 * The resources that a server has used, over all its threads and forks.
 *
 * @param readBytes bytes read from the device, and not from the page cache
 * @param writtenBytes bytes written to files on a device
 */
record Usage(long cpuNanos, long readBytes, long writtenBytes) {
  static final Usage NONE = new Usage(0, 0, 0);

  static boolean countsBytes() {
    return Files.isReadable(Path.of("/proc/self/io"));
  }

  /** The byte counts are zero unless the kernel {@link #countsBytes}. */
  static Usage of(Child process) throws IOException {
    return new Usage(
        process.cpuTime().toNanos(), bytes(process, "read_bytes"), bytes(process, "write_bytes"));
  }

  Usage minus(Usage other) {
    return new Usage(
        cpuNanos - other.cpuNanos, readBytes - other.readBytes, writtenBytes - other.writtenBytes);
  }

  private static long bytes(Child process, String field) throws IOException {
    return countsBytes() ? Long.parseLong(ProcFiles.field(process.pid() + "/io", field)) : 0;
  }
}
