package nds.server.base;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

/** Converts between a client's bytes and Latin-1 strings, in which a character is one byte. */
public final class Text {
  private Text() {}

  public static String of(byte[] bytes) {
    return new String(bytes, ISO_8859_1);
  }

  /** Returns an argument as Redis quotes it in an error, which is up to the first NUL. */
  public static String quoted(byte[] bytes) {
    return quoted(bytes, bytes.length);
  }

  /** Like {@link #quoted(byte[])}, but no longer than {@code maxLength}. */
  public static String quoted(byte[] bytes, int maxLength) {
    int length = 0;
    while (length < Math.min(bytes.length, maxLength) && bytes[length] != 0) {
      length++;
    }
    return new String(bytes, 0, length, ISO_8859_1);
  }

  /** Converts Unicode text, such as a path, so that it reaches the client as UTF-8. */
  public static String asUtf8(String text) {
    return of(text.getBytes(UTF_8));
  }

  public static byte[] bytes(String text) {
    return text.getBytes(ISO_8859_1);
  }

  /** Compares with an ASCII word, ignoring letter case. */
  public static boolean is(byte[] bytes, String word) {
    if (bytes.length != word.length()) {
      return false;
    }
    for (int i = 0; i < bytes.length; i++) {
      if (lowerCase(bytes[i]) != lowerCase(word.charAt(i))) {
        return false;
      }
    }
    return true;
  }

  /** Folds only ASCII letters, as Redis does. */
  public static String lowerCase(String text) {
    StringBuilder folded = new StringBuilder(text.length());
    text.chars().forEach(letter -> folded.append((char) lowerCase(letter)));
    return folded.toString();
  }

  private static int lowerCase(int letter) {
    return letter >= 'A' && letter <= 'Z' ? letter + ('a' - 'A') : letter;
  }
}
