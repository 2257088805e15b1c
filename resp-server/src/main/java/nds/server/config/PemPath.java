package nds.server.config;

import java.nio.file.Path;

/**
 * Names a file or directory of certificates or keys. Two are never equal unless both are unset, so
 * setting the same path again counts as a change, and the files are read anew.
 */
public final class PemPath {
  private static final PemPath UNSET = new PemPath("");
  static final SettingType<PemPath> TYPE =
      (words, current) ->
          words.get(0).isEmpty() ? UNSET : new PemPath(SettingTypes.path(words.get(0)).toString());

  private final String text;

  private PemPath(String text) {
    this.text = text;
  }

  public boolean isSet() {
    return !text.isEmpty();
  }

  public Path locate(Config config) {
    return config.locate(Path.of(text));
  }

  @Override
  public String toString() {
    return text;
  }
}
