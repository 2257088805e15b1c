package nds.engine.text;

import static nds.engine.text.NumbersTest.bytes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Expected values are what INCRBYFLOAT answers in redis-server 7.0.15 on x86-64. */
class LongDoubleTest {
  private static LongDouble parse(String text) {
    return LongDouble.parse(bytes(text));
  }

  @ParameterizedTest
  @CsvSource({
    "0.1, 0.2, 0.3",
    "10.5, 0.1, 10.6",
    "5.0e3, 2.0e2, 5200",
    "1000, 1.8, 1001.79999999999999999",
    "1, -1, 0",
    "0, -1e-30, 0",
    "-0x1.8p1, 0, -3",
    "18446744073709551616, 1, 18446744073709551616",
    "18446744073709551616, 3, 18446744073709551620",
    "1e30, 0, 1000000000000000000024696061952",
    "1e-4950, 1, 1"
  })
  void addsAsRedisDoes(String left, String right, String sum) {
    assertThat(parse(left).plus(parse(right)).format()).isEqualTo(bytes(sum));
  }

  @ParameterizedTest
  @CsvSource({"inf, 1", "inf, -inf", "1.1e4932, 1.1e4932"})
  void knowsASumThatIsNotFinite(String left, String right) {
    assertThat(parse(left).plus(parse(right)).isFinite()).isFalse();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        " 1",
        "1 ",
        "nan",
        "1.2e4932",
        "1e-4952",
        "1e999999999999",
        "0x1p16384",
        "0x1p-99999999999"
      })
  void refusesMalformedNumbers(String text) {
    assertThatExceptionOfType(NumberFormatException.class).isThrownBy(() -> parse(text));
  }

  @Test
  void limitsTheLengthOfItsText() {
    assertThat(parse("1." + "0".repeat(5117))).hasToString("1");
    assertThatExceptionOfType(NumberFormatException.class)
        .isThrownBy(() -> parse("1." + "0".repeat(5118)));
  }

  @ParameterizedTest
  @ValueSource(strings = {"0", "0.1", "-2.5", "4.9e-324", "1e400", "1e-400"})
  void narrowsToTheNearestDouble(String text) {
    assertThat(LongDouble.ZERO.plus(parse(text)).doubleValue()).isEqualTo(Double.parseDouble(text));
  }
}
