package nds.tools.migrate;

/**
 * Reduces a HyperLogLog to its registers. A replica repeats PFADD, and so may have the same
 * registers in another encoding, or with another cached count.
 */
final class HyperLogLogs {
  private static final int HEADER_BYTES = 16;
  private static final int REGISTERS = 16_384;
  private static final int REGISTER_BITS = 6;

  private HyperLogLogs() {}

  /** Returns a text with one character for each register. Any other string is returned as it is. */
  static String normalize(String value) {
    if (value.length() <= HEADER_BYTES || !value.startsWith("HYLL")) {
      return value;
    }
    String body = value.substring(HEADER_BYTES);
    String registers =
        switch (value.charAt(4)) {
          case 0 -> body.length() == REGISTERS * REGISTER_BITS / 8 ? dense(body) : "";
          case 1 -> sparse(body);
          default -> "";
        };
    return registers.length() == REGISTERS ? "HYLL" + registers : value;
  }

  private static String dense(String body) {
    StringBuilder registers = new StringBuilder();
    for (int bit = 0; bit < REGISTERS * REGISTER_BITS; bit += REGISTER_BITS) {
      int next = bit / 8 + 1 < body.length() ? body.charAt(bit / 8 + 1) : 0;
      registers.append((char) (((body.charAt(bit / 8) | (next << 8)) >> (bit % 8)) & 0x3f));
    }
    return registers.toString();
  }

  /** The runs are 1vvvvvnn for a value, and 00nnnnnn or 01nnnnnn nnnnnnnn for zeros. */
  private static String sparse(String body) {
    StringBuilder registers = new StringBuilder();
    int at = 0;
    while (at < body.length() && registers.length() <= REGISTERS) {
      int code = body.charAt(at++);
      if (code >= 0x80) {
        registers.append(String.valueOf((char) (((code >> 2) & 0x1f) + 1)).repeat((code & 3) + 1));
      } else if (code < 0x40) {
        registers.append("\0".repeat(code + 1));
      } else if (at < body.length()) {
        registers.append("\0".repeat((((code & 0x3f) << 8) | body.charAt(at++)) + 1));
      } else {
        return "";
      }
    }
    return registers.toString();
  }
}
