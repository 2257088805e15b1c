package nds.server.config;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** How the value of a directive is read and printed. */
interface SettingType<T> {
  /**
   * Reads a value, or throws a {@link ConfigException} that gives the cause in Redis's words.
   *
   * @param words exactly one, unless this type {@link #takesSeveralWords}
   * @param current the value so far, for types whose words may change just a part of it
   */
  T parse(List<String> words, @Nullable T current);

  /** Reads the value of a CONFIG SET. */
  default T parseLive(String text, T current) {
    return parse(wordsOf(text), current);
  }

  /** Prints a value as CONFIG GET shows it. */
  default String format(T value) {
    return String.valueOf(value);
  }

  /** The words that CONFIG REWRITE writes, and that {@link #parse} reads back. */
  default List<String> wordsFor(T value) {
    return wordsOf(format(value));
  }

  default boolean takesSeveralWords() {
    return false;
  }

  /** Returns the value to keep when start-up reads the directive a second time. */
  default T repeated(T earlier, T later) {
    return later;
  }

  /** Splits a value that was given in one piece, as to CONFIG SET. */
  default List<String> wordsOf(String text) {
    if (!takesSeveralWords()) {
      return List.of(text);
    }
    return text.isEmpty() ? List.of() : List.of(text.split(" ", -1));
  }

  /** A type whose value has any number of words. */
  interface MultiWord<T> extends SettingType<T> {
    @Override
    default boolean takesSeveralWords() {
      return true;
    }
  }
}
