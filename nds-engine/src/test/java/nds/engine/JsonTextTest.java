package nds.engine;

import static java.nio.charset.StandardCharsets.UTF_8;
import static nds.engine.TestEngine.bytes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.math.BigDecimal;
import java.math.MathContext;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import java.util.Random;
import java.util.regex.Pattern;
import nds.engine.types.json.CborReader;
import nds.engine.types.json.FloatWidth;
import nds.engine.types.json.JsonNode;
import nds.engine.types.json.JsonReader;
import nds.engine.types.json.JsonText;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Reading and printing JSON text, and reading CBOR. */
class JsonTextTest {
  private static final String SPACE = "[ \\t\\r\\n]*";
  private static final Pattern STRING =
      Pattern.compile("\"(?:[^\"\\\\\\x00-\\x1f]|\\\\[\"\\\\/bfnrt]|\\\\u[0-9a-fA-F]{4})*\"");
  private static final Pattern SCALAR =
      Pattern.compile("null|true|false|-?(?:0|[1-9][0-9]*)(?:\\.[0-9]+)?(?:[eE][-+]?[0-9]+)?");
  private static final Pattern CONTAINER =
      Pattern.compile("\\[(?:[SV](?:,[SV])*)?]|\\{(?:S:[SV](?:,S:[SV])*)?}");
  private static final String CBOR_SAMPLE =
      "a4 6161 85 f6 f5 20 f93e00 1bffffffffffffffff 6162 d84d 44 ffff0001 62c3a9 d855 44 cdcccc3d 60 a0";

  private static TestEngine test;

  @BeforeAll
  static void open(@TempDir Path directory) {
    test = new TestEngine(directory, 16 << 20);
  }

  @AfterAll
  static void close() {
    test.close();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      [1.0,1.50,1e2,1E+15,1e16,123456789012345678.0] | [1.0,1.5,100.0,1000000000000000.0,1e16,1.2345678901234568e17]
      [0.00001,0.000001,1.5e-7,5e-324,2e23,1e-400]   | [0.00001,1e-6,1.5e-7,5e-324,2e23,0.0]
      [-0,-0.0,0,-9223372036854775808]               | [-0.0,-0.0,0,-9223372036854775808]
      [18446744073709551615,18446744073709551616]    | [18446744073709551615,1.8446744073709552e19]
      -9223372036854775809                           | -9.223372036854776e18
      {"b":1, "a":2, "b":[ ], "":{ }}                | {"b":[],"a":2,"":{}}
      "\\u00e9\\/\\ud83d\\ude00\\u0001\\u001F\\b\\t" | "é/😀\\u0001\\u001f\\b\\t"
      """)
  void textIsPrintedInRedissForm(String text, String printed) {
    assertThat(reprint(text.getBytes(UTF_8), null)).isEqualTo(printed);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      ''            | the text ends before
      [1,           | the text ends before
      {"a":1}}      | line 1 column 8
      1 2           | column 3: trailing characters
      [1,]          | Unexpected character
      NaN           | NaN
      +1            | plus sign
      /* c */ 1     | comment
      1e999         | number out of range
      "\\ud83d"     | half of a surrogate pair
      {"\\ude00":1} | half of a surrogate pair
      """)
  void badTextIsExplained(String text, String cause) {
    assertThatThrownBy(() -> reprint(text.getBytes(UTF_8), null))
        .isInstanceOf(ValueException.class)
        .hasMessageStartingWith("invalid JSON at line 1")
        .hasMessageContaining(cause)
        .hasMessageNotContaining("Feature");
  }

  @ParameterizedTest
  @ValueSource(strings = {"22c08022", "22eda0bd22", "22ff22", "22c322", "efbbbf31", "0031", "3100"})
  void onlyPlainUtf8IsRead(String hex) {
    assertThatThrownBy(() -> reprint(HexFormat.of().parseHex(hex), null))
        .isInstanceOf(ValueException.class);
  }

  @Test
  void nestingIsLimited() {
    String deepest = "[".repeat(127) + "]".repeat(127);
    assertThat(reprint(bytes(deepest), null)).isEqualTo(deepest);
    for (String text : List.of("[" + deepest + "]", "{\"a\":".repeat(100_000))) {
      assertThatThrownBy(() -> reprint(bytes(text), null)).hasMessageContaining("nested 127 deep");
    }
  }

  @Test
  void arraysAreRoundedToAWidth() {
    byte[] text = bytes("{\"n\":3.14159265,\"v\":[3.14159265,7,0.3,2049]}");
    assertThat(reprint(text, FloatWidth.F64)).endsWith("[3.14159265,7.0,0.3,2049.0]}");
    assertThat(reprint(text, FloatWidth.F32)).endsWith("[3.1415927,7.0,0.3,2049.0]}");
    assertThat(reprint(text, FloatWidth.F16)).endsWith("[3.14,7.0,0.3,2048.0]}");
    assertThat(reprint(text, FloatWidth.BF16))
        .isEqualTo("{\"n\":3.14159265,\"v\":[3.14,7.0,0.3,2048.0]}");
    assertThatThrownBy(() -> reprint(bytes("[65520]"), FloatWidth.F16))
        .hasMessageContaining("out of range for F16");
  }

  @Test
  void doublesReadBackFromTheirFewestDigits() {
    Random random = new Random(1);
    for (int i = 0; i < 5000; i++) {
      double number = Double.longBitsToDouble(random.nextLong() & ~(1L << 52));
      String printed = reprint(bytes("" + number), null);
      assertThat(Double.parseDouble(printed)).isEqualTo(number);
      int digits = new BigDecimal(printed).stripTrailingZeros().precision();
      assertThat(
              digits == 1
                  || new BigDecimal(number, new MathContext(digits - 1)).doubleValue() != number)
          .as(printed)
          .isTrue();
    }
  }

  /** The oracle reduces a text by the grammar's rules, from the inside out. */
  @Test
  void mutatedTextIsReadExactlyIfItIsJson() {
    Random random = new Random(2);
    String alphabet = "{}[]\",:\\ \n\t\f\0-+.0123456789eEtrufalsn/'";
    int accepted = 0;
    for (int i = 0; i < 20_000; i++) {
      StringBuilder text =
          new StringBuilder(
              List.of(
                      "{\"a\":[1,-2.5e1,true,null],\"b\\n\":{\"c\":\"\\u0041\"}}",
                      "[0,[false],{}]",
                      "10.5",
                      "true")
                  .get(i % 4));
      for (int changes = 1 + random.nextInt(3); changes > 0; changes--) {
        int at = random.nextInt(text.length() + 1);
        text.replace(
            at,
            at + random.nextInt(2),
            random.nextInt(4) == 0 ? "" : "" + alphabet.charAt(random.nextInt(alphabet.length())));
      }
      String printed;
      try {
        printed = reprint(bytes(text.toString()), null);
      } catch (ValueException e) {
        assertThat(
                !isJson(text.toString())
                    || e.getMessage().matches(".*(out of range|surrogate pair)"))
            .as("%s: %s", text, e)
            .isTrue();
        assertThat(e.getMessage()).doesNotContain("Feature", "Source");
        continue;
      }
      accepted++;
      assertThat(isJson(text.toString())).as("%s", text).isTrue();
      assertThat(reprint(printed.getBytes(UTF_8), null)).isEqualTo(printed);
    }
    assertThat(accepted).isGreaterThan(1000);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        CBOR_SAMPLE
            + "| {\"a\":[null,true,-1,1.5,18446744073709551615],\"b\":[-1,256],\"é\":[0.1],\"\":{}}",
        "83 d840 41ff d848 41ff d846 44ffffffff | [[255],[-1],[4294967295]]",
        "83 d854 42cd34 da00010000 42c03f d856 48000000000000f0bf | [[0.3],[1.5],[-1.0]]",
        "82 fa47c35000 3b7fffffffffffffff | [100000.0,-9223372036854775808]"
      })
  void cborIsRead(String hex, String printed) {
    assertThat(printCbor(parseHex(hex))).isEqualTo(printed);
  }

  @Test
  void mutatedCborGivesJsonOrAnError() {
    Random random = new Random(3);
    int refused = 0;
    for (int i = 0; i < 5000; i++) {
      byte[] cbor = parseHex(CBOR_SAMPLE);
      cbor[random.nextInt(cbor.length)] = (byte) random.nextInt();
      String printed;
      try {
        printed = printCbor(cbor);
      } catch (ValueException e) {
        assertThat(e).hasMessageStartingWith("invalid CBOR");
        refused++;
        continue;
      }
      assertThat(reprint(printed.getBytes(UTF_8), null)).isEqualTo(printed);
    }
    assertThat(refused).isBetween(1000, 4000);
  }

  private static boolean isJson(String text) {
    String reduced =
        SCALAR.matcher(STRING.matcher(text).replaceAll("S")).replaceAll("V").replaceAll(SPACE, "");
    for (String before = ""; !before.equals(reduced); ) {
      before = reduced;
      reduced = CONTAINER.matcher(reduced).replaceAll("V");
    }
    return reduced.equals("V") || reduced.equals("S");
  }

  private static byte[] parseHex(String hex) {
    return HexFormat.of().parseHex(hex.replace(" ", ""));
  }

  private static String reprint(byte[] text, FloatWidth width) {
    return test.engine.call(() -> print(JsonReader.read(test.db(), text, width)));
  }

  private static String printCbor(byte[] cbor) {
    return test.engine.call(
        () -> {
          try {
            return print(CborReader.read(test.db(), new ByteArrayInputStream(cbor)));
          } catch (IOException e) {
            throw new AssertionError(e);
          }
        });
  }

  private static String print(JsonNode node) {
    return new String(JsonText.of(node).bytesIfShort(), UTF_8);
  }
}
