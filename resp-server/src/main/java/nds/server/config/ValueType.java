package nds.server.config;

import java.util.List;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** How the value of a directive is read and printed. */
interface ValueType<T> {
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

  /** Decides what holds when start-up meets the directive a second time. */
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

  /** Returns this type with a last step in parsing, which may adjust a value or refuse it. */
  default ValueType<T> then(UnaryOperator<T> step) {
    ValueType<T> base = this;
    return new ValueType<>() {
      @Override
      public T parse(List<String> words, @Nullable T current) {
        return step.apply(base.parse(words, current));
      }

      @Override
      public String format(T value) {
        return base.format(value);
      }

      @Override
      public boolean takesSeveralWords() {
        return base.takesSeveralWords();
      }

      @Override
      public T repeated(T earlier, T later) {
        return base.repeated(earlier, later);
      }
    };
  }
}
