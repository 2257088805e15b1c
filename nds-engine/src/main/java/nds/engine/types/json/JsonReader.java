package nds.engine.types.json;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonLocation;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.core.StreamReadFeature;
import com.fasterxml.jackson.core.io.JsonEOFException;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.UncheckedIOException;
import java.math.BigInteger;
import java.nio.charset.CharacterCodingException;
import nds.engine.Database;
import nds.engine.ValueException;
import org.jspecify.annotations.Nullable;

/**
 * Reads JSON text, as RFC 8259 defines it, with Jackson's streaming parser. A large value goes into
 * a draft as it is read, and so may be larger than memory. If an object repeats a name, the member
 * keeps its first position and gets its last value.
 *
 * <p>Bad text causes a {@link ValueException} that names the fault and its place.
 */
public final class JsonReader {
  private static final int MAX_DIGITS_OF_ANY_LONG = 18;
  private static final int MAX_DIGITS_OF_AN_INTEGER = 20;
  private static final int MAX_UNSTREAMED_BYTES = 4096;
  private static final int MAX_CAUSE_LENGTH = 200;

  private static final JsonFactory FACTORY =
      JsonFactory.builder()
          // Names are chosen by clients, so a table of them would only grow.
          .disable(JsonFactory.Feature.CANONICALIZE_FIELD_NAMES)
          .enable(StreamReadFeature.USE_FAST_DOUBLE_PARSER)
          .streamReadConstraints(
              StreamReadConstraints.builder()
                  .maxStringLength(Integer.MAX_VALUE)
                  .maxNameLength(Integer.MAX_VALUE)
                  .maxNumberLength(Integer.MAX_VALUE)
                  .build())
          .build();

  private final JsonParser parser;
  private final @Nullable FloatWidth arrayWidth;

  private JsonReader(JsonParser parser, @Nullable FloatWidth arrayWidth) {
    this.parser = parser;
    this.arrayWidth = arrayWidth;
  }

  public static JsonNode read(Database database, byte[] text) {
    return read(database, text, null);
  }

  /**
   * Reads a value.
   *
   * @param arrayWidth if given, the numbers with which an array begins are rounded to it
   */
  public static JsonNode read(Database database, byte[] text, @Nullable FloatWidth arrayWidth) {
    try {
      boolean isPlain = text.length <= MAX_UNSTREAMED_BYTES && isAscii(text);
      return read(
          database,
          isPlain
              ? FACTORY.createParser(new String(text, ISO_8859_1))
              : parserOf(new ByteArrayInputStream(text)),
          arrayWidth);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  public static JsonNode read(Database database, InputStream text) throws IOException {
    return read(database, parserOf(text), null);
  }

  private static JsonNode read(
      Database database, JsonParser parser, @Nullable FloatWidth arrayWidth) throws IOException {
    JsonReader reader = new JsonReader(parser, arrayWidth);
    try (parser) {
      Place root = Place.root(new ChildTrees(database));
      byte[] stored = reader.readValue(reader.next(), root);
      if (parser.nextToken() != null) {
        throw reader.fault("trailing characters");
      }
      return root.node(stored, 0);
    } catch (JsonProcessingException e) {
      throw fault(
          describe(e), e.getLocation() == null ? parser.currentLocation() : e.getLocation());
    } catch (CharacterCodingException e) {
      throw new ValueException("invalid JSON: the text is not UTF-8");
    }
  }

  /** Jackson's own decoder would guess the encoding, and accept some malformed UTF-8. */
  private static JsonParser parserOf(InputStream text) throws IOException {
    return FACTORY.createParser(new InputStreamReader(text, UTF_8.newDecoder()));
  }

  private JsonToken next() throws IOException {
    JsonToken token = parser.nextToken();
    if (token == null) {
      throw fault("the text ends before the value does", parser.currentLocation());
    }
    return token;
  }

  private byte[] readValue(JsonToken token, Place place) throws IOException {
    return switch (token) {
      case VALUE_NULL -> new byte[] {Packed.NULL};
      case VALUE_TRUE, VALUE_FALSE -> Packed.ofBoolean(token == JsonToken.VALUE_TRUE);
      case VALUE_NUMBER_INT -> readInteger();
      case VALUE_NUMBER_FLOAT -> Packed.ofDouble(readDouble());
      case VALUE_STRING -> place.storeString(utf8(parser.getText()));
      case START_ARRAY -> readArray(new Container(place, false));
      case START_OBJECT -> readObject(new Container(place, true));
      default -> throw fault("expected a value");
    };
  }

  private byte[] readArray(Container array) throws IOException {
    FloatWidth width = arrayWidth;
    for (JsonToken token = next(); token != JsonToken.END_ARRAY; token = next()) {
      width = token.isNumeric() ? width : null;
      array.insert(
          array.count(), width == null ? readValue(token, array.inside) : readNarrowed(width));
    }
    return array.close();
  }

  private byte[] readObject(Container object) throws IOException {
    while (next() != JsonToken.END_OBJECT) {
      byte[] name = utf8(parser.currentName());
      object.put(name, readValue(next(), object.inside));
    }
    return object.close();
  }

  private byte[] readInteger() throws IOException {
    boolean isNegative = parser.getTextCharacters()[parser.getTextOffset()] == '-';
    int digits = parser.getTextLength() - (isNegative ? 1 : 0);
    if (digits <= MAX_DIGITS_OF_ANY_LONG) {
      long number = parser.getLongValue();
      return number == 0 && isNegative ? Packed.ofDouble(-0.0) : Packed.ofLong(number);
    }
    if (digits <= MAX_DIGITS_OF_AN_INTEGER) {
      BigInteger number = new BigInteger(parser.getText());
      if (number.bitLength() < Long.SIZE) {
        return Packed.ofLong(number.longValue());
      } else if (number.bitLength() == Long.SIZE && !isNegative) {
        return Packed.ofUnsigned(number.longValue());
      }
    }
    return Packed.ofDouble(readDouble());
  }

  private double readDouble() throws IOException {
    // Jackson would take a long integer through BigInteger, in quadratic time.
    double number =
        parser.currentToken() == JsonToken.VALUE_NUMBER_INT
            ? Double.parseDouble(parser.getText())
            : parser.getDoubleValue();
    if (!Double.isFinite(number)) {
      throw fault("number out of range");
    }
    return number;
  }

  private byte[] readNarrowed(FloatWidth width) throws IOException {
    double number = width.narrow(readDouble());
    if (!Double.isFinite(number)) {
      throw fault("value out of range for " + width);
    }
    return Packed.ofDouble(number);
  }

  private byte[] utf8(String text) {
    for (int i = 0; i < text.length(); i++) {
      if (Character.isSurrogate(text.charAt(i))
          && Character.isBmpCodePoint(text.codePointAt(i++))) {
        throw fault("a string has half of a surrogate pair");
      }
    }
    return text.getBytes(UTF_8);
  }

  private static boolean isAscii(byte[] text) {
    for (byte next : text) {
      if (next < 0) {
        return false;
      }
    }
    return true;
  }

  /** Leaves out Jackson's advice on its own settings, which a client cannot follow. */
  private static String describe(JsonProcessingException failure) {
    String cause = String.valueOf(failure.getOriginalMessage());
    if (failure instanceof JsonEOFException || cause.contains("end-of-input")) {
      return "the text ends before the value does";
    }
    cause = cause.substring(0, Math.min(cause.length(), MAX_CAUSE_LENGTH));
    return cause
        .replaceFirst("(?s)(: enable | \\(not recognized| \\(consider| \\(for |, enable ).*", "")
        .replaceAll("[^ -~]", "?");
  }

  private ValueException fault(String cause) {
    return fault(cause, parser.currentTokenLocation());
  }

  private static ValueException fault(String cause, JsonLocation at) {
    return new ValueException(
        "invalid JSON at line " + at.getLineNr() + " column " + at.getColumnNr() + ": " + cause);
  }
}
