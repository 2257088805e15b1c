package nds.engine.types.json;

import java.io.IOException;
import java.io.InputStream;
import nds.engine.Database;
import nds.engine.ValueException;

/**
 * Reads the CBOR (RFC 8949) in which Redis 8.8 saves a document. Lengths are definite, and an array
 * of numbers is a little-endian typed array (RFC 8746). Anything else causes a {@link
 * ValueException}. The value may be larger than memory.
 */
public final class CborReader {
  // The major types.
  private static final int UNSIGNED = 0;
  private static final int NEGATIVE = 1;
  private static final int BYTES = 2;
  private static final int TEXT = 3;
  private static final int ARRAY = 4;
  private static final int MAP = 5;
  private static final int TAG = 6;

  /** In an item's low five bits, this and the next three values say that 1 to 8 bytes follow. */
  private static final int ONE_BYTE = 24;

  /** Redis's own tag, since the RFC has none for this format. */
  private static final int BF16_ARRAY = 0x10000;

  private static final int MAX_TEXT_BYTES = Integer.MAX_VALUE - 16;

  private final InputStream in;

  private CborReader(InputStream in) {
    this.in = in;
  }

  public static JsonNode read(Database database, InputStream in) throws IOException {
    Place root = Place.root(new ChildTrees(database));
    byte[] stored = new CborReader(in).readValue(root);
    if (in.read() >= 0) {
      throw fault("bytes follow the value");
    }
    return root.node(stored, 0);
  }

  private byte[] readValue(Place place) throws IOException {
    int first = readByte();
    long argument = readArgument(first);
    return switch (first >> 5) {
      case UNSIGNED -> Packed.ofUnsigned(argument);
      case NEGATIVE -> Packed.ofLong(~signed(argument));
      case BYTES -> throw fault("a byte string stands for a value");
      case TEXT -> place.storeString(readText(argument));
      case ARRAY -> readArray(new Container(place, false), signed(argument));
      case MAP -> readMap(new Container(place, true), signed(argument));
      case TAG -> readTypedArray(new Container(place, false), argument);
      default ->
          switch (first & 0x1f) {
            case 20, 21 -> Packed.ofBoolean(argument == 21);
            case 22 -> new byte[] {Packed.NULL};
            case 25 -> finite(FloatWidth.F16.decode(argument));
            case 26 -> finite(FloatWidth.F32.decode(argument));
            case 27 -> finite(FloatWidth.F64.decode(argument));
            default -> throw fault("the simple value " + argument + " is not JSON");
          };
    };
  }

  private byte[] readArray(Container array, long count) throws IOException {
    for (long i = 0; i < count; i++) {
      array.insert(i, readValue(array.inside));
    }
    return array.close();
  }

  private byte[] readMap(Container object, long count) throws IOException {
    for (long i = 0; i < count; i++) {
      byte[] name = readText(readLength(TEXT, "a name is not text"));
      object.put(name, readValue(object.inside));
    }
    return object.close();
  }

  private byte[] readTypedArray(Container array, long tag) throws IOException {
    int code = tag == (int) tag ? (int) tag : -1;
    int bytes =
        switch (code) {
          case 64, 72 -> 1;
          case 69, 77, 84, BF16_ARRAY -> 2;
          case 70, 78, 85 -> 4;
          case 71, 79, 86 -> 8;
          default -> throw fault("the tag " + Long.toUnsignedString(tag) + " is unknown");
        };
    long length = readLength(BYTES, "a typed array is not a byte string");
    if (length % bytes != 0) {
      throw fault("a typed array ends within an element");
    }
    int unusedBits = Long.SIZE - bytes * Byte.SIZE;
    for (long i = 0; i < length / bytes; i++) {
      long bits = Long.reverseBytes(readBigEndian(bytes)) >>> unusedBits;
      array.insert(
          i,
          switch (code) {
            case 64, 69, 70, 71 -> Packed.ofUnsigned(bits);
            case 72, 77, 78, 79 -> Packed.ofLong((bits << unusedBits) >> unusedBits);
            case 84 -> narrowed(FloatWidth.F16, bits);
            case 85 -> narrowed(FloatWidth.F32, bits);
            case 86 -> narrowed(FloatWidth.F64, bits);
            default -> narrowed(FloatWidth.BF16, bits);
          });
    }
    return array.close();
  }

  private byte[] readText(long length) throws IOException {
    if (length < 0 || length > MAX_TEXT_BYTES) {
      throw fault("a string is longer than 2 GB");
    }
    byte[] text = in.readNBytes((int) length);
    if (text.length < length) {
      throw fault("it ends before the value does");
    }
    if (!JsonText.isUtf8(text)) {
      throw fault("a string is not UTF-8");
    }
    return text;
  }

  private long readLength(int majorType, String otherwise) throws IOException {
    int first = readByte();
    if (first >> 5 != majorType) {
      throw fault(otherwise);
    }
    return signed(readArgument(first));
  }

  private long readArgument(int first) throws IOException {
    int low = first & 0x1f;
    if (low > ONE_BYTE + 3) {
      throw fault("an item has no definite length");
    }
    return low < ONE_BYTE ? low : readBigEndian(1 << (low - ONE_BYTE));
  }

  private long readBigEndian(int bytes) throws IOException {
    long number = 0;
    for (int i = 0; i < bytes; i++) {
      number = (number << Byte.SIZE) | readByte();
    }
    return number;
  }

  private int readByte() throws IOException {
    int next = in.read();
    if (next < 0) {
      throw fault("it ends before the value does");
    }
    return next;
  }

  private static long signed(long argument) {
    if (argument < 0) {
      throw fault("a number is out of range");
    }
    return argument;
  }

  private static byte[] narrowed(FloatWidth width, long bits) {
    return finite(width.narrow(width.decode(bits)));
  }

  private static byte[] finite(double number) {
    if (!Double.isFinite(number)) {
      throw fault("a number is not finite");
    }
    return Packed.ofDouble(number);
  }

  private static ValueException fault(String cause) {
    return new ValueException("invalid CBOR: " + cause);
  }
}
