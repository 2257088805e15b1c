package nds.server.base;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

/** Between a client's bytes and strings of one character a byte, as the reply writer takes them. */
public final class Text {
  private Text() {}

  public static String of(byte[] bytes) {
    return new String(bytes, ISO_8859_1);
  }

  /** As Redis quotes an argument in an error: cut at a NUL. */
  public static String quoted(byte[] bytes) {
    return quoted(bytes, bytes.length);
  }

  /** Also cut at a length. */
  public static String quoted(byte[] bytes, int maxLength) {
    int length = 0;
    while (length < Math.min(bytes.length, maxLength) && bytes[length] != 0) {
      length++;
    }
    return new String(bytes, 0, length, ISO_8859_1);
  }

  /** Real text, such as a path, in the form that reaches the client as UTF-8. */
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

  private static int lowerCase(int letter) {
    return letter >= 'A' && letter <= 'Z' ? letter + ('a' - 'A') : letter;
  }
}
