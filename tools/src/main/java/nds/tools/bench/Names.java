package nds.tools.bench;

import static java.nio.charset.StandardCharsets.US_ASCII;

/** Names for keys, fields and members, in the form that {@code redis-benchmark -r} makes. */
final class Names {
  /** Stands for a random name in a command given to redis-benchmark. */
  static final String RANDOM = "key:__rand_int__";

  static final int DIGITS = 12;

  private static final byte[] TEMPLATE = RANDOM.getBytes(US_ASCII);

  private Names() {}

  static byte[] of(int number) {
    byte[] name = TEMPLATE.clone();
    writeDigits(number, name, name.length - DIGITS);
    return name;
  }

  static void writeDigits(int number, byte[] target, int offset) {
    int rest = number;
    for (int i = offset + DIGITS - 1; i >= offset; i--) {
      target[i] = (byte) ('0' + rest % 10);
      rest /= 10;
    }
  }
}
