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
import java.util.stream.LongStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class ReportTest {
  private final StringWriter printed = new StringWriter();
  private final Report report = new Report(new PrintWriter(printed), Map.of());

  @BeforeEach
  void beginATable() {
    report.begin(StringGroups.hot(new Scale(1)), "NDS", List.of(Peer.REDIS));
    printed.getBuffer().setLength(0);
  }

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
    report.add(
        Figure.of(
            "hot",
            "get",
            rates(9000, 3000, 10),
            Map.of(Peer.REDIS, rates(1000, 2000, 2500)),
            List.of(Peer.REDIS),
            true));
    assertThat(printed.toString())
        .isEqualToNormalizingWhitespace("get throughput 3,000 /s 2,000 /s 1.50");
    assertThat(report.toJson().replaceAll("\\s", ""))
        .contains(
            "\"subject\":{\"median\":3000.0,\"values\":[9000.0,3000.0,10.0]}", "\"ratio\":1.5");
  }

  @Test
  void aBrokenBoundAndABusyServerAreCalledOut() {
    List<Reading> peak = List.of(Reading.megabytes("peak RSS", 300 << 20).atMost(256));
    report.add(Figure.of("cold", "memory", peak, Map.of(), List.of(), false));
    assertThat(printed.toString())
        .isEqualToNormalizingWhitespace(
            "memory peak RSS 300.0 MB - - OVER the bound of 256 MB; a server was still busy");
  }

  @Test
  void theRatioIsToTheBestOfThePeersThatTheWorkloadNames() {
    Map<Peer, List<Reading>> peers =
        Map.of(Peer.REDIS, rates(400), Peer.VALKEY, rates(500), Peer.KVROCKS, rates(50));
    List<Peer> inMemory = List.of(Peer.REDIS, Peer.VALKEY);
    assertThat(Figure.of("g", "w", rates(100), peers, inMemory, true).formatRatio())
        .isEqualTo("0.20 Valkey");
    assertThat(Figure.of("g", "w", rates(100), peers, List.of(Peer.KVROCKS), true).formatRatio())
        .isEqualTo("2.00 Kvrocks");
    Map<Peer, List<Reading>> times = Map.of(Peer.REDIS, waits(2), Peer.VALKEY, waits(4));
    assertThat(Figure.of("g", "w", waits(1), times, inMemory, true).formatRatio())
        .isEqualTo("0.50 Redis");
  }

  @Test
  void aRareCompactionCountsTowardTheCpuTime() {
    Workload.Costs costs = Workload.Costs.cpuPerRequest(scale -> 1_000);
    List<Reading> runs =
        LongStream.of(1, 1, 10)
            .mapToObj(millis -> costs.of(new Usage(millis * 1_000_000, 0, 0), new Scale(1)).get(0))
            .toList();
    Figure figure = Figure.of("g", "w", runs, Map.of(), List.of(), true);
    assertThat(figure.format(figure.subject())).isEqualTo("4.00");
  }

  @Test
  void aWaitIsJudgedByItsWorstRunAndByEitherLimit() {
    assertThat(verdict(waits(1, 1, 100), 1, true)).isEqualTo("met: at most 100 ms or 2x");
    assertThat(verdict(waits(1, 1, 101), 1, true)).startsWith("MISSED");
    assertThat(verdict(waits(150), 75, true)).startsWith("met");
    assertThat(verdict(waits(150), 75, false)).startsWith("not judged");
  }

  private static String verdict(List<Reading> waits, double ofRedis, boolean allPeersRan) {
    return Figure.of("g", "w", waits, Map.of(Peer.REDIS, waits(ofRedis)), List.of(), true)
        .judgedBy(Stall.TARGET, allPeersRan)
        .remarks();
  }

  private static List<Reading> waits(double... millis) {
    return DoubleStream.of(millis)
        .mapToObj(value -> new Reading("wait", Unit.MILLISECONDS, value).by(Summary.MAXIMUM))
        .toList();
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
