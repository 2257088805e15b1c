package nds.server.config;

import java.util.List;
import java.util.Set;

/** One directive, and the key to its value in a {@link Config}. */
public final class Setting<T> {
  enum Trait {
    /** Only start-up can set it. */
    IMMUTABLE,
    /** CONFIG SET needs {@code enable-protected-configs}. */
    PROTECTED,
    /** CONFIG GET shows it by its name, but not for a pattern. */
    HIDDEN,
    /** Its value is checked and kept, and nothing reads it. */
    NO_EFFECT,
    /** Any value but the default is refused. */
    UNSUPPORTED,
    /** Applying it discards something that applying the old value would not bring back. */
    IRREVERSIBLE,
    /** Its value never reaches the log, a start-up error, MONITOR or SLOWLOG. */
    SECRET
  }

  private final int index;
  private final List<String> names;
  private final SettingType<T> type;
  private final T defaultValue;
  private final Set<Trait> traits;

  /**
   * @param index its place in the array of values
   * @param names its name, then any aliases, with commas between
   */
  Setting(int index, String names, SettingType<T> type, String defaultText, Set<Trait> traits) {
    this.index = index;
    this.names = List.of(names.split(","));
    this.type = type;
    this.defaultValue = type.parse(type.wordsOf(defaultText), null);
    this.traits = traits;
  }

  public String name() {
    return names.get(0);
  }

  @Override
  public String toString() {
    return name();
  }

  List<String> names() {
    return names;
  }

  SettingType<T> type() {
    return type;
  }

  T defaultValue() {
    return defaultValue;
  }

  boolean is(Trait trait) {
    return traits.contains(trait);
  }

  @SuppressWarnings("unchecked") // The slot holds the default, or what write() stored.
  T read(Object[] values) {
    return (T) values[index];
  }

  void write(Object[] values, T value) {
    values[index] = value;
  }

  String format(Object[] values) {
    return type.format(read(values));
  }

  /** Compares texts, because linking a record's {@code equals} would slow the start. */
  boolean hasDefault(Object[] values) {
    return format(values).equals(type.format(defaultValue));
  }

  List<String> words(Object[] values) {
    return type.wordsFor(read(values));
  }

  /** Throws if the value asks for something that NDS cannot do. */
  void checkSupported(Object[] values) {
    ClusterSettings.checkAgainstMode(this, values);
    if (is(Trait.UNSUPPORTED) && !read(values).equals(defaultValue)) {
      String allowed = type.format(defaultValue);
      throw new ConfigException(
          "not supported by NDS: leave it "
              + (allowed.isEmpty() ? "unset" : "at " + allowed)
              + "; "
              + RedisDirectives.remedyFor(name()));
    }
  }
}
