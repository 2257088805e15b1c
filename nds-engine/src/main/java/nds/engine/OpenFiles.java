package nds.engine;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** The process's limit on open files, of which an engine takes a share. */
public final class OpenFiles {
  private static final String FIELD = "Max open files";

  /** The limit on macOS, which is assumed where the system reports none. */
  private static final int USUAL_LIMIT = 10_240;

  private static final int MAX_TABLE_FILES = 2048;

  private OpenFiles() {}

  /** Read from the kernel's file, since JMX is slow to load. */
  public static int processLimit() {
    try {
      for (String line : Files.readAllLines(Path.of("/proc/self/limits"))) {
        if (line.startsWith(FIELD)) {
          String soft = line.substring(FIELD.length()).strip();
          return Integer.parseInt(soft.substring(0, soft.indexOf(' ')));
        }
      }
      return USUAL_LIMIT;
    } catch (IOException e) {
      return USUAL_LIMIT;
    } catch (NumberFormatException unlimited) {
      return Integer.MAX_VALUE;
    }
  }

  /** The table files that one engine keeps open. */
  public static int ofOneEngine() {
    return Math.min(MAX_TABLE_FILES, processLimit() / 8);
  }
}
