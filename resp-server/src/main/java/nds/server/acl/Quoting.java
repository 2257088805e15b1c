package nds.server.acl;

import java.util.HexFormat;

/** Spells words so that {@link nds.engine.text.Words} reads them back. */
final class Quoting {
  private Quoting() {}

  static boolean hasQuotes(String word) {
    return word.indexOf('"') >= 0 || word.indexOf('\'') >= 0;
  }

  /** The result is printable ASCII. */
  static String quoted(String word) {
    StringBuilder quoted = new StringBuilder("\"");
    for (int i = 0; i < word.length(); i++) {
      char next = word.charAt(i);
      if (next == '"' || next == '\\') {
        quoted.append('\\').append(next);
      } else if (next <= ' ' || next > '~') {
        quoted.append("\\x").append(HexFormat.of().toHexDigits((byte) next));
      } else {
        quoted.append(next);
      }
    }
    return quoted.append('"').toString();
  }
}
