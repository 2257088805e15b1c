package nds.tools.restore;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.time.Clock;
import java.time.Instant;
import java.time.ZoneId;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class MomentsTest {
  private static final Instant NOW = Instant.parse("2026-12-25T15:00:00.123456Z");

  private final Moments moments = new Moments(Clock.fixed(NOW, ZoneId.of("Europe/Berlin")));

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          2026-12-25T14:30:00Z          | 2026-12-25T14:30:00.000Z
          2026-12-25t14:30:05,123999z   | 2026-12-25T14:30:05.123Z
          2026-12-25T14:30:00-05:00     | 2026-12-25T19:30:00.000Z
          2026-12-25 14:30:00.5 +0530   | 2026-12-25T09:00:00.500Z
          2026-12-25 14:30 UTC          | 2026-12-25T14:30:00.000Z
          2026-12-25 14:30              | 2026-12-25T13:30:00.000Z
          2026-07-01T14:30:15           | 2026-07-01T12:30:15.000Z
          2026-12-25                    | 2026-12-24T23:00:00.000Z
          10m ago                       | 2026-12-25T14:50:00.123Z
          1h30m ago                     | 2026-12-25T13:30:00.123Z
          2 Days  5 seconds ago         | 2026-12-23T14:59:55.123Z
          """)
  void eachFormIsRead(String text, String expected) {
    assertThat(Moments.format(moments.parse(text))).isEqualTo(expected);
    assertThat(moments.parse(expected)).isEqualTo(moments.parse(text));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          14:30               | 10m ago
          10m                 | 10m ago
          10 ago              | 10m ago
          -5m ago             | 10m ago
          1h or so ago        | 10m ago
          2 months ago        | 10m ago
          1798209000          | 10m ago
          2026-02-30 10:00    | is no time
          2026-12-25 25:00    | is no time
          2026-03-29 02:30    | Europe/Berlin skipped it
          2026-10-25 02:30    | 2026-10-25T02:30+02:00 or 2026-10-25T02:30+01:00
          """)
  void whatIsUnclearIsRefused(String text, String advice) {
    assertThatThrownBy(() -> moments.parse(text))
        .isInstanceOf(IllegalArgumentException.class)
        .hasMessageContainingAll(text, advice);
  }

  @Test
  void aMomentIsShownInUtcAndInTheLocalZone() {
    assertThat(moments.describe(NOW))
        .isEqualTo(
            "2026-12-25T15:00:00.123Z (2026-12-25 16:00:00.123 +01:00 in the time zone Europe/Berlin)");
  }
}
