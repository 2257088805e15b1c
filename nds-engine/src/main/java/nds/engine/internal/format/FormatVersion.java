package nds.engine.internal.format;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import nds.engine.StorageException;
import nds.engine.io.DurableFiles;

/**
 * The version of the stored format. It is a file of its own so that it can be checked before
 * RocksDB opens the directory, which would write to it.
 */
public final class FormatVersion {
  public static final int CURRENT = 2;

  private static final String FILE_NAME = "NDS-FORMAT";

  private FormatVersion() {}

  public static boolean isIn(Path freezer) {
    return Files.exists(freezer.resolve(FILE_NAME));
  }

  /** Marks a freezer with a version. A crash leaves the old mark or the new. */
  public static void write(Path freezer, int version) throws IOException {
    Path temporary = Files.writeString(freezer.resolve(FILE_NAME + ".new"), version + "\n");
    DurableFiles.publish(temporary, freezer.resolve(FILE_NAME));
  }

  /** Returns the version of a freezer, and throws unless this release reads it. */
  public static int check(Path freezer) throws IOException {
    Path file = freezer.resolve(FILE_NAME);
    int version;
    try {
      version = Integer.parseInt(Files.readString(file, ISO_8859_1).strip());
    } catch (NoSuchFileException e) {
      throw new StorageException(file + " is missing: the freezer is damaged, or is not NDS's");
    } catch (NumberFormatException e) {
      version = 0;
    }
    if (version < 1) {
      throw new StorageException(file + " is damaged: it holds no version number");
    }
    requireReadable(freezer, version);
    return version;
  }

  /** Refuses a freezer of a later version, and accepts one whose mark is missing or damaged. */
  public static void requireNoLaterIn(Path freezer) throws IOException {
    String mark = isIn(freezer) ? Files.readString(freezer.resolve(FILE_NAME), ISO_8859_1) : "";
    if (mark.matches("\\d{1,9}\n")) {
      requireReadable(freezer, Integer.parseInt(mark.strip()));
    }
  }

  public static void requireReadable(Path freezer, int version) {
    if (version > CURRENT) {
      throw new StorageException(
          freezer
              + " has format version "
              + version
              + ", and this NDS reads only up to "
              + CURRENT
              + ": use a newer NDS");
    }
  }
}
