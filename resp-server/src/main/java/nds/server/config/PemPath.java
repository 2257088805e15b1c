package nds.server.config;

import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/**
 * Names a file or directory of certificates or keys. Two are never equal unless both are unset, so
 * setting the same path again counts as a change, and the files are read anew.
 */
public final class PemPath {
  private static final PemPath UNSET = new PemPath("", null);

  static final ValueType<PemPath> TYPE = (words, current) -> of(words.get(0));

  private final String text;
  private final @Nullable SearchPath searchPath;

  private PemPath(String text, @Nullable SearchPath searchPath) {
    this.text = text;
    this.searchPath = searchPath;
  }

  private static PemPath of(String text) {
    return text.isEmpty() ? UNSET : new PemPath(ValueTypes.path(text).toString(), null);
  }

  /** Tells those among the values that were just parsed where to look. */
  static void anchorAll(Object[] values, SearchPath searchPath) {
    for (int at = 0; at < values.length; at++) {
      if (values[at] instanceof PemPath path && path.isSet() && path.searchPath == null) {
        values[at] = new PemPath(path.text, searchPath);
      }
    }
  }

  public boolean isSet() {
    return !text.isEmpty();
  }

  public Path path() {
    return searchPath == null ? Path.of(text) : searchPath.locate(Path.of(text));
  }

  @Override
  public String toString() {
    return text;
  }
}
