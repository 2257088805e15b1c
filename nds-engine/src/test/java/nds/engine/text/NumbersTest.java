package nds.engine.text;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Expected values are what redis-server 7.0.15 answers. */
class NumbersTest {
  static byte[] bytes(String text) {
    return text.getBytes(ISO_8859_1);
  }

  @ParameterizedTest
  @ValueSource(longs = {0, 7, -1, 10, Long.MAX_VALUE, Long.MIN_VALUE})
  void readsTheIntegersItPrints(long value) {
    assertThat(Numbers.format(value)).isEqualTo(bytes(Long.toString(value)));
    assertThat(Numbers.isLong(Numbers.format(value))).isTrue();
    assertThat(Numbers.parseLong(Numbers.format(value))).isEqualTo(value);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "-",
        "-0",
        "+1",
        "01",
        " 1",
        "1 ",
        "1.0",
        "9223372036854775808",
        "-9223372036854775809",
        "18446744073709551617"
      })
  void refusesOtherSpellingsOfIntegers(String text) {
    assertThat(Numbers.isLong(bytes(text))).isFalse();
    assertThatExceptionOfType(NumberFormatException.class)
        .isThrownBy(() -> Numbers.parseLong(bytes(text)))
        .satisfies(thrown -> assertThat(thrown.getStackTrace()).isEmpty());
  }

  @ParameterizedTest
  @CsvSource({
    "0.1, 0.10000000000000001",
    "-12.5, -12.5",
    "-0, -0",
    "+.5, 0.5",
    "5., 5",
    "007, 7",
    "1e16, 10000000000000000",
    "1e17, 1e+17",
    "0.0001, 0.0001",
    "0.00001, 1.0000000000000001e-05",
    "5e-324, 4.9406564584124654e-324",
    "1.7976931348623157e308, 1.7976931348623157e+308",
    "0x10, 16",
    "0X1.8P-1, 0.75",
    "0x1d, 29",
    "+INF, inf",
    "-Infinity, -inf",
    "0e99999999999999999999, 0"
  })
  void printsScoresAsRedisDoes(String text, String printed) {
    assertThat(Numbers.format(Numbers.parseDouble(bytes(text)))).isEqualTo(bytes(printed));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        ".",
        "-",
        " 1",
        "1 ",
        "1\0",
        "1d",
        "1f",
        "1e",
        "1e+",
        "1.2.3",
        "0x",
        "0x1p",
        "nan",
        "infin",
        "1e309",
        "1e-400",
        "1e99999999999999999999"
      })
  void refusesMalformedScores(String text) {
    assertThatExceptionOfType(NumberFormatException.class)
        .isThrownBy(() -> Numbers.parseDouble(bytes(text)));
  }

  @Test
  void readsRangeEndsLeniently() {
    assertThat(Numbers.parseDoubleLeniently(bytes("(1.5"), 1)).isEqualTo(1.5);
    assertThat(Numbers.parseDoubleLeniently(bytes("("), 1)).isZero();
    assertThat(Numbers.parseDoubleLeniently(bytes(" \t2\0junk"), 0)).isEqualTo(2);
    assertThat(Numbers.parseDoubleLeniently(bytes("-1e999"), 0)).isNegative().isInfinite();
    assertThat(Numbers.parseDoubleLeniently(bytes("1e-999"), 0)).isZero();
  }

  @ParameterizedTest
  @ValueSource(strings = {" ", "1 ", "nan", "(1"})
  void refusesMalformedRangeEnds(String text) {
    assertThatExceptionOfType(NumberFormatException.class)
        .isThrownBy(() -> Numbers.parseDoubleLeniently(bytes(text), 0));
  }

  @Test
  void roundsByTheLastOfAMillionDigits() {
    String zeros = "0".repeat(1_000_000);
    assertThat(Numbers.parseDouble(bytes("9007199254740993." + zeros))).isEqualTo(0x1p53);
    assertThat(Numbers.parseDouble(bytes("9007199254740993." + zeros + "1"))).isEqualTo(0x1p53 + 2);
    assertThat(Numbers.parseDouble(bytes("0x20000000000001." + zeros + "1"))).isEqualTo(0x1p53 + 2);
    assertThat(Numbers.parseDouble(bytes("0." + zeros + "1e1000001"))).isEqualTo(1);
  }

  @Test
  void everyDoubleSurvivesPrinting() {
    Random random = new Random(1);
    for (int i = 0; i < 5_000; i++) {
      double value = Double.longBitsToDouble(random.nextLong());
      if (!Double.isNaN(value)) {
        assertThat(Numbers.parseDouble(Numbers.format(value))).isEqualTo(value);
      }
      String plain = random.nextInt(1_000_000) + "." + random.nextInt(1_000_000_000);
      assertThat(Numbers.parseDouble(bytes(plain))).isEqualTo(Double.parseDouble(plain));
    }
  }
}
