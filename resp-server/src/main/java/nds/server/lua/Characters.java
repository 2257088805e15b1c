package nds.server.lua;

/** The classes of characters in the C locale. */
final class Characters {
  private Characters() {}

  static boolean isDigit(int c) {
    return c >= '0' && c <= '9';
  }

  static boolean isLower(int c) {
    return c >= 'a' && c <= 'z';
  }

  static boolean isUpper(int c) {
    return c >= 'A' && c <= 'Z';
  }

  static boolean isLetter(int c) {
    return isLower(c) || isUpper(c);
  }

  static boolean isAlphanumeric(int c) {
    return isLetter(c) || isDigit(c);
  }

  static boolean isWordPart(int c) {
    return isAlphanumeric(c) || c == '_';
  }

  static boolean isSpace(int c) {
    return c == ' ' || (c >= '\t' && c <= '\r');
  }

  static boolean isControl(int c) {
    return c < ' ' || c == 0x7f;
  }

  static int toLower(int c) {
    return isUpper(c) ? c ^ ' ' : c;
  }

  static int toUpper(int c) {
    return isLower(c) ? c ^ ' ' : c;
  }
}
