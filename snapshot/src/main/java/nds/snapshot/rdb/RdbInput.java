package nds.snapshot.rdb;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.HashSet;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import nds.engine.text.Numbers;
import nds.engine.text.Words;
import org.jspecify.annotations.Nullable;

/** Reads the lengths and strings that an RDB is made of, and keeps its offset and checksum. */
final class RdbInput extends ByteSource {
  private static final int BUFFER_BYTES = 64 * 1024;
  private static final int MAX_LISTED_REPAIRS = 100;

  private final InputStream stream;
  private final LongConsumer progress;
  private final LzfSource lzf = new LzfSource(this);
  private final Consumer<String> warnings;
  private final Set<String> repairsOfKey = new HashSet<>();
  private final boolean isPayload;
  private RdbVersion version = RdbVersion.of(RdbVersion.REDIS_7_0);
  private long repairs;
  private long bufferOffset;
  private long checksumBeforeBuffer;
  private byte @Nullable [] key;

  RdbInput(InputStream stream, LongConsumer progress, Consumer<String> warnings) {
    this.stream = stream;
    this.warnings = warnings;
    isPayload = false;
    this.progress = progress;
    buffer = new byte[BUFFER_BYTES];
  }

  /** Reads the first {@code length} bytes of a payload, without copying them. */
  RdbInput(byte[] bytes, int length, Consumer<String> warnings) {
    this.warnings = warnings;
    isPayload = true;
    stream = InputStream.nullInputStream();
    progress = offset -> {};
    buffer = bytes;
    limit = length;
  }

  /** The version that the file's header or the payload's footer states. */
  RdbVersion version() {
    return version;
  }

  void setVersion(RdbVersion version) {
    this.version = version;
  }

  long offset() {
    return bufferOffset + at;
  }

  /** The checksum of all bytes read so far. */
  long checksum() {
    return Crc64.update(checksumBeforeBuffer, buffer, 0, at);
  }

  /** Sets the key that errors and warnings name. It is null between keys. */
  void setKey(byte @Nullable [] key) {
    this.key = key;
    repairsOfKey.clear();
  }

  /** Reports a fault that was repaired because Redis accepts it, once for each key. */
  void repaired(String description) {
    if (repairsOfKey.add(description) && ++repairs <= MAX_LISTED_REPAIRS) {
      warnings.accept((key == null ? "" : "in the key " + Words.quote(key) + ", ") + description);
    }
  }

  /**
   * Warns that the rest of a listpack is lost, so that the file's other keys can load. A payload is
   * refused instead, since it has no other keys and its sender still has the value.
   */
  void skipDamage(UnreadableElement damage) {
    if (isPayload) {
      throw damage;
    }
    repaired(damage.problem() + ", so the rest of that listpack was left out");
  }

  /** Rewinds the stream to the end of the RDB if possible, and reports any unlisted repairs. */
  void finish() throws IOException {
    if (at < limit && stream.markSupported()) {
      stream.reset();
      stream.skipNBytes(at);
    }
    if (repairs > MAX_LISTED_REPAIRS) {
      warnings.accept(
          repairs + " repairs were made in all, and the first " + MAX_LISTED_REPAIRS + " listed");
    }
  }

  /** Reads any 64-bit number in the length encoding. */
  long readNumber() {
    int first = readByte();
    if (first >= Format.STRING_INT8) {
      repaired("a length is marked as an encoded string, and the mark was ignored");
      return (long) first - Format.STRING_INT8;
    }
    return readNumber(first);
  }

  long readLength() {
    return requireLength(readNumber());
  }

  /** Reads a length, and runs the action that many times. */
  void repeat(Runnable action) {
    for (long left = readLength(); left > 0; left--) {
      action.run();
    }
  }

  byte[] readString() {
    int first = readByte();
    return first < Format.STRING_INT8
        ? readBytes(requireLength(readNumber(first)))
        : openString(first).readRest();
  }

  void skipString() {
    openString().skipRest();
  }

  /** Opens the next string. The caller must read it to its end before reading anything else. */
  StringInput openString() {
    return openString(readByte());
  }

  @Override
  UncheckedIOException damaged(String problem) {
    String where = key == null ? "" : ", in the key " + Words.quote(key);
    return new UncheckedIOException(new RdbException(problem + where, offset(), false));
  }

  @Override
  void refill() {
    checksumBeforeBuffer = checksum();
    bufferOffset += limit;
    at = 0;
    limit = 0;
    progress.accept(bufferOffset);
    try {
      stream.mark(BUFFER_BYTES + 1);
      limit = Math.max(0, stream.read(buffer));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    check(limit > 0, "the data ends too early");
  }

  private StringInput openString(int first) {
    return switch (first) {
      case Format.STRING_INT8 -> digitsOf(1);
      case Format.STRING_INT16 -> digitsOf(2);
      case Format.STRING_INT32 -> digitsOf(4);
      case Format.STRING_LZF -> {
        long compressedBytes = readLength();
        long bytes = readLength();
        if (bytes == 0) {
          new StringInput(this, compressedBytes).skipRest();
          repaired("a compressed string has a length of 0, and was read as empty");
          yield new StringInput(this, 0);
        }
        lzf.start(compressedBytes, bytes);
        yield new StringInput(lzf, bytes);
      }
      default -> new StringInput(this, requireLength(readNumber(first)));
    };
  }

  private StringInput digitsOf(int bytes) {
    byte[] digits = Numbers.format(signed(readLittleEndian(bytes), bytes * Byte.SIZE));
    return new StringInput(new Digits(digits), digits.length);
  }

  private long readNumber(int first) {
    if (first < Format.LENGTH_14_BITS) {
      return first;
    }
    if (first < Format.LENGTH_32_BITS) {
      return (long) (first - Format.LENGTH_14_BITS) << Byte.SIZE | readByte();
    }
    if (first > Format.LENGTH_64_BITS) {
      throw damaged("a length begins with the unknown byte " + first);
    }
    return readBigEndian(first == Format.LENGTH_32_BITS ? Integer.BYTES : Long.BYTES);
  }

  private long requireLength(long length) {
    if (length < 0) {
      throw damaged("the length " + Long.toUnsignedString(length) + " is impossible");
    }
    return length;
  }

  private final class Digits extends ByteSource {
    Digits(byte[] digits) {
      buffer = digits;
      limit = digits.length;
    }

    @Override
    void refill() {
      throw damaged("a number stands where a longer string belongs");
    }

    @Override
    UncheckedIOException damaged(String problem) {
      return RdbInput.this.damaged(problem);
    }
  }
}
