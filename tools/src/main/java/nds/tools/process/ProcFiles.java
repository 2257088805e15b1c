package nds.tools.process;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** Reads the "name: value" files under Linux's /proc. */
public final class ProcFiles {
  private ProcFiles() {}

  public static boolean exist() {
    return Files.exists(Path.of("/proc/self/status"));
  }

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
