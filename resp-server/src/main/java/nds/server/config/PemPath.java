package nds.server.config;

import java.nio.file.Path;

/**
 * Names a file or directory of certificates or keys. Two are never equal unless both are unset, so
 * setting the same path again counts as a change, and the files are read anew.
 */
public final class PemPath {
  private static final PemPath UNSET = new PemPath("");

  static final ValueType<PemPath> TYPE = (words, current) -> of(words.get(0));

  private final String text;

  private PemPath(String text) {
    this.text = text;
  }

  private static PemPath of(String text) {
    return text.isEmpty() ? UNSET : new PemPath(ValueTypes.path(text).toString());
  }

  public boolean isSet() {
    return !text.isEmpty();
  }

  public Path path() {
    return Path.of(text);
  }

  @Override
  public String toString() {
    return text;
  }
}
