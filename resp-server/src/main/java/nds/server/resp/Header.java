package nds.server.resp;

/** Encodes the line that starts most replies: a type byte, a number and CRLF. */
final class Header {
  static final int MAX_BYTES = 23;

  private Header() {}

  static int length(long number) {
    int length = number < 0 ? 5 : 4;
    for (long rest = number / 10; rest != 0; rest /= 10) {
      length++;
    }
    return length;
  }

  /** Returns the offset after the line. */
  static int put(byte[] target, int offset, char type, long number) {
    int end = offset + length(number);
    target[offset] = (byte) type;
    target[offset + 1] = '-'; // The first digit overwrites it unless the number is negative.
    int at = end - 2;
    long rest = number;
    do {
      target[--at] = (byte) ('0' + Math.abs(rest % 10));
      rest /= 10;
    } while (rest != 0);
    target[end - 2] = '\r';
    target[end - 1] = '\n';
    return end;
  }
}
