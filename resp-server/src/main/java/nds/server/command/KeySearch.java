package nds.server.command;

import org.jspecify.annotations.Nullable;

/**
 * How a client can find some of a request's keys without knowing the command's syntax, as COMMAND
 * INFO tells it.
 *
 * @param keyword the word that the keys follow, or null if they begin at {@code start}
 * @param start the index of the first key, or where the search for the keyword begins. A negative
 *     one counts from the end, and the search then runs backwards.
 * @param last the last key, counted from the first, or -1 for the last argument
 * @param limit 2 if only the first half of the remaining arguments are keys, or else 0
 */
public record KeySearch(
    @Nullable String keyword, int start, int last, int step, int limit, String flags) {
  public static KeySearch at(int index, String flags) {
    return new KeySearch(null, index, 0, 1, 0, flags);
  }

  public static KeySearch oneAfter(String keyword, int start, String flags) {
    return new KeySearch(keyword, start, 0, 1, 0, flags);
  }

  public static KeySearch allAfter(String keyword, int start, String flags) {
    return new KeySearch(keyword, start, -1, 1, 0, flags);
  }

  public static KeySearch halfAfter(String keyword, int start, String flags) {
    return new KeySearch(keyword, start, -1, 1, 2, flags);
  }
}
