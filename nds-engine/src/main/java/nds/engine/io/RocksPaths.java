package nds.engine.io;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.charset.Charset;
import java.nio.file.Path;
import java.util.Locale;
import java.util.OptionalInt;
import nds.engine.StorageException;

/**
 * Tells which paths RocksDB can open. RocksJava passes a path on in JNI's modified UTF-8, whereas
 * Java's own file operations use the locale's encoding. The two name different files if the path
 * has a character above U+FFFF, or has any that is not ASCII while the locale is not UTF-8.
 */
public final class RocksPaths {
  private RocksPaths() {}

  /**
   * Checks a data directory before anything is created in it.
   *
   * @throws StorageException if RocksDB would look for it under another name
   */
  public static void requireOpenable(Path directory) {
    OptionalInt character = firstMisencodedCharacter(directory);
    if (character.isPresent()) {
      throw new StorageException(
          String.format(
              Locale.ROOT,
              "RocksDB cannot open %s, because the path has the character U+%04X%s:"
                  + " choose another path, or name a symbolic link to this directory",
              directory,
              character.getAsInt(),
              Character.isBmpCodePoint(character.getAsInt())
                  ? " and the locale is not UTF-8"
                  : ""));
    }
  }

  public static boolean isOpenable(Path directory) {
    return firstMisencodedCharacter(directory).isEmpty();
  }

  private static OptionalInt firstMisencodedCharacter(Path path) {
    return path.toString()
        .codePoints()
        .filter(character -> character >= 0x80)
        .filter(character -> !Character.isBmpCodePoint(character) || !fileNamesAreUtf8())
        .findFirst();
  }

  private static boolean fileNamesAreUtf8() {
    return Charset.forName(System.getProperty("sun.jnu.encoding", "UTF-8")).equals(UTF_8);
  }
}
