package nds.tools.bench;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import nds.tools.bench.PacedLoad.Schedule;
import org.HdrHistogram.Histogram;
import org.junit.jupiter.api.Test;

class PacedLoadTest {
  private static final long MILLI = 1_000_000;

  private long nowNanos;

  @Test
  void aStallIsChargedToEveryRequestThatFellDueDuringIt() throws IOException {
    Schedule schedule = new Schedule(0, 1_000, 1_000);
    PacedLoad.Exchange stallsOnce =
        request ->
            nowNanos =
                Math.max(nowNanos, schedule.dueNanos(request)) + (request == 7 ? 100 * MILLI : 0);
    Histogram latencies = PacedLoad.follow(schedule, 0, 1, stallsOnce, () -> nowNanos);
    assertThat(latencies.getTotalCount()).isEqualTo(1_000);
    assertThat(latencies.getCountBetweenValues(MILLI, 101 * MILLI)).isEqualTo(100);
    assertThat(latencies.getValueAtPercentile(99) / MILLI).isEqualTo(90);
  }
}
