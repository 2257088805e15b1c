package nds.tools.bench;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.List;
import java.util.Map;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class ReportTest {
  private final StringWriter printed = new StringWriter();
  private final Report report = new Report(new PrintWriter(printed), Map.of());

  @Test
  void mediansAndPercentiles() {
    assertThat(Statistics.median(9, 1, 2)).isEqualTo(2);
    assertThat(Statistics.median(9, 1, 2, 3)).isEqualTo(2.5);
    assertThat(Statistics.p99(7)).isEqualTo(7);
    assertThat(Statistics.p99(IntStream.rangeClosed(1, 1000).asDoubleStream().toArray()))
        .isEqualTo(990);
  }

  @Test
  void theRatioIsOfMediansAndEveryRunIsKept() {
    report.add(Figure.of("hot", "get", rates(9000, 3000, 10), rates(1000, 2000, 2500), true));
    assertThat(printed.toString())
        .isEqualToNormalizingWhitespace("get throughput 3,000 /s 2,000 /s 1.50");
    assertThat(report.toJson().replaceAll("\\s", ""))
        .contains(
            "\"subject\":{\"median\":3000.0,\"values\":[9000.0,3000.0,10.0]}", "\"ratio\":1.5");
  }

  @Test
  void aBrokenBoundAndABusyServerAreCalledOut() {
    List<Reading> peak = List.of(Reading.megabytes("peak RSS", 300 << 20).atMost(256));
    report.add(Figure.of("cold", "memory", peak, List.of(), false));
    assertThat(printed.toString())
        .isEqualToNormalizingWhitespace(
            "memory peak RSS 300.0 MB - - OVER the bound of 256 MB; a server was still busy");
  }

  @Test
  void readsRedisBenchmarksColumnsByName() throws IOException {
    String output =
        """
        WARNING: Could not fetch server CONFIG
        "test","rps","avg_latency_ms","p99_latency_ms"
        "GET a,b","1234.50","0.1","2.5"
        """;
    assertThat(RedisBenchmark.parse(output)).map(Reading::value).containsExactly(1234.5, 2.5);
    assertThatIOException()
        .isThrownBy(() -> RedisBenchmark.parse("oh"))
        .withMessageContaining("oh");
  }

  private static List<Reading> rates(double... values) {
    return DoubleStream.of(values).mapToObj(Reading::throughput).toList();
  }
}
