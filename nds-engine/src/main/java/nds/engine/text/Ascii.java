package nds.engine.text;

/** Character classes of the C locale. */
final class Ascii {
  private Ascii() {}

  static boolean isSpace(int character) {
    return character == ' ' || (character >= '\t' && character <= '\r');
  }

  static int toLowerCase(int character) {
    return character >= 'A' && character <= 'Z' ? character + ('a' - 'A') : character;
  }

  /** Returns the value of a digit, or -1 if the byte is no digit in that radix. */
  static int digit(byte character, int radix) {
    return character < 0 ? -1 : Character.digit(character, radix);
  }

  /** Returns where C would see the end of the string: at the first NUL, or else at {@code to}. */
  static int endOfString(byte[] text, int from, int to) {
    int end = from;
    while (end < to && text[end] != 0) {
      end++;
    }
    return end;
  }
}
