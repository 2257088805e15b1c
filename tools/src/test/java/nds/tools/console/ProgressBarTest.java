package nds.tools.console;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import org.junit.jupiter.api.Test;

class ProgressBarTest {
  @Test
  void redrawsTenTimesASecondAtMostAndClearsItsLine() {
    ByteArrayOutputStream terminal = new ByteArrayOutputStream();
    long[] nowMillis = {0};
    try (ProgressBar bar =
        new ProgressBar(new PrintStream(terminal, true, US_ASCII), () -> nowMillis[0])) {
      bar.begin("copying", 200);
      bar.advance(50);
      nowMillis[0] = 100;
      bar.advance(50);
      nowMillis[0] = 200;
      bar.advance(500);
    }
    assertThat(terminal.toString(US_ASCII).substring(1).split("\r+"))
        .containsExactly(
            "[------------------------------]   0% copying",
            "[###############---------------]  50% copying",
            "[##############################] 100% copying",
            " ".repeat(45));
  }
}
