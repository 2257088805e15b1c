package nds.server.backup;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Instant;
import java.util.Optional;
import org.junit.jupiter.api.Test;

class ScheduleTest {
  private static final long HOUR = 3_600_000;
  private static final long START = 1000 * HOUR;

  @Test
  void theFirstIntervalCountsFromTheNewestSnapshotOnDisk() {
    SnapshotSchedule schedule =
        new SnapshotSchedule(() -> Optional.of(Instant.ofEpochMilli(START)));
    assertThat(schedule.isDue(START + HOUR - 1, HOUR)).isFalse();
    assertThat(schedule.isDue(START + HOUR, HOUR)).isTrue();
    assertThat(schedule.isDue(START + 2 * HOUR - 1, HOUR)).isFalse();
    assertThat(schedule.isDue(START + 9 * HOUR, 0)).isFalse();
  }

  @Test
  void aFailureIsRetriedAfterAMinuteAndAClockSetBackDelaysNothing() {
    SnapshotSchedule schedule = new SnapshotSchedule(Optional::empty);
    assertThat(schedule.isDue(START, HOUR)).isTrue();
    schedule.noteRun(false);
    assertThat(schedule.isDue(START + 59_999, HOUR)).isFalse();
    assertThat(schedule.isDue(START + 60_000, HOUR)).isTrue();
    schedule.noteRun(true);
    assertThat(schedule.isDue(START + 120_000, HOUR)).isFalse();
    assertThat(schedule.isDue(START - 24 * HOUR, HOUR)).isTrue();
  }
}
