package nds.tools.bench;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/** Generates load with redis-benchmark, which exits with code 1 at the first error reply. */
final class RedisBenchmark {
  private RedisBenchmark() {}

  /** Each {@code __rand_int__} in the command becomes a number below {@code range}. */
  static Workload.Trial of(Traffic traffic, int range, String command) {
    return (server, scale) -> {
      // --threads is not used, since redis-benchmark then reads the clock only every 250 ms.
      List<String> arguments = new ArrayList<>(List.of("--csv", "-r", "" + range));
      arguments.addAll(List.of("-c", "" + Traffic.CLIENTS, "-P", "" + traffic.pipeline()));
      arguments.addAll(List.of("-n", "" + traffic.scaled(scale).requests()));
      arguments.addAll(List.of(command.split(" ")));
      return parse(
          server.startClient("redis-benchmark", arguments).awaitSuccess(Duration.ofMinutes(5)));
    };
  }

  static List<Reading> parse(String output) throws IOException {
    List<List<String>> rows =
        output
            .lines()
            .filter(line -> line.startsWith("\"") && line.endsWith("\""))
            .map(line -> List.of(line.substring(1, line.length() - 1).split("\",\"")))
            .toList();
    if (rows.size() != 2 || !rows.get(0).containsAll(List.of("rps", "p99_latency_ms"))) {
      throw new IOException("cannot read the output of redis-benchmark: " + output);
    }
    String perSecond = rows.get(1).get(rows.get(0).indexOf("rps"));
    if (perSecond.equals("inf")) {
      throw new IOException("the run was too short for redis-benchmark to time: raise --scale");
    }
    String p99Millis = rows.get(1).get(rows.get(0).indexOf("p99_latency_ms"));
    return List.of(
        Reading.throughput(Double.parseDouble(perSecond)),
        new Reading("p99", Unit.MILLISECONDS, Double.parseDouble(p99Millis)));
  }
}
