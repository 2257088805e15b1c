package nds.engine.types;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** The id of a stream's entry. Both parts are unsigned. */
public record StreamId(long millis, long sequence) implements Comparable<StreamId> {
  public static final StreamId MIN = new StreamId(0, 0);
  public static final StreamId MAX = new StreamId(-1, -1);

  private static final int MAX_TEXT_BYTES = 41;

  /** The least id above this one. After {@link #MAX} comes {@link #MIN}. */
  public StreamId next() {
    return new StreamId(sequence == -1 ? millis + 1 : millis, sequence + 1);
  }

  /** The greatest id below this one. Before {@link #MIN} comes {@link #MAX}. */
  public StreamId previous() {
    return new StreamId(sequence == 0 ? millis - 1 : millis, sequence - 1);
  }

  public boolean isAfter(StreamId other) {
    return compareTo(other) > 0;
  }

  /** Both parts in decimal, with a hyphen between them. */
  public byte[] format() {
    byte[] text = new byte[MAX_TEXT_BYTES];
    int hyphen = writeDigitsBefore(text, text.length, sequence) - 1;
    text[hyphen] = '-';
    return Arrays.copyOfRange(text, writeDigitsBefore(text, hyphen, millis), text.length);
  }

  @Override
  public int compareTo(StreamId other) {
    return millis != other.millis
        ? Long.compareUnsigned(millis, other.millis)
        : Long.compareUnsigned(sequence, other.sequence);
  }

  // Written by hand, since a record's generated methods are slow to link on first use.
  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof StreamId id && id.millis == millis && id.sequence == sequence;
  }

  @Override
  public int hashCode() {
    return Long.hashCode(31 * millis + sequence);
  }

  @Override
  public String toString() {
    return new String(format(), US_ASCII);
  }

  private static int writeDigitsBefore(byte[] text, int end, long unsigned) {
    int at = end;
    long rest = unsigned;
    do {
      long tens = (rest >>> 1) / 5;
      text[--at] = (byte) ('0' + rest - 10 * tens);
      rest = tens;
    } while (rest != 0);
    return at;
  }
}
