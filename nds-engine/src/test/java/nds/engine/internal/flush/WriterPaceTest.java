package nds.engine.internal.flush;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

/** Each flush here has 1,000 bytes. */
class WriterPaceTest {
  private final WriterPace pace = new WriterPace();

  @Test
  void aBurstIsNotPaced() {
    pace.noteStart(1000, true, 0);
    assertThat(pace.holdsWriters(0.9, 1)).isFalse();
    pace.noteEnd(1000, 800, false);

    pace.noteStart(1000, true, 800);
    assertThat(pace.holdsWriters(0.9, 801)).isFalse();
  }

  @Test
  void afterSaturationTheRoomIsHandedOutOverTheFlush() {
    saturateFor800Nanos();

    pace.noteStart(1000, true, 1000);
    assertThat(pace.holdsWriters(0.04, 1000)).isFalse();
    assertThat(pace.holdsWriters(0.5, 1400)).isTrue();
    assertThat(pace.holdsWriters(0.5, 1500)).isFalse();
    assertThat(pace.holdsWriters(1, 2000)).isFalse();
  }

  @Test
  void pacingLastsWhileItHoldsWritersBack() {
    saturateFor800Nanos();
    pace.noteStart(1000, true, 1000);
    assertThat(pace.holdsWriters(0.5, 1100)).isTrue();
    pace.noteEnd(1000, 800, false);
    assertThat(pace.holdsWriters(0.9, 1800)).isFalse();

    pace.noteStart(1000, true, 2000);
    assertThat(pace.isPacing()).isTrue();
    pace.noteEnd(1000, 800, false);

    pace.noteStart(1000, true, 3000);
    assertThat(pace.isPacing()).isFalse();
  }

  @Test
  void aFlushThatATimerStartsIsNotPaced() {
    saturateFor800Nanos();
    pace.noteStart(1000, false, 1000);
    assertThat(pace.holdsWriters(0.9, 1001)).isFalse();
  }

  @Test
  void neitherASmallFlushNorAStallSpoilsTheEstimate() {
    saturateFor800Nanos();
    pace.noteStart(1, false, 1000);
    pace.noteEnd(1, 500, true);
    pace.noteStart(1000, true, 2000);
    assertThat(pace.holdsWriters(1, 3000)).isFalse();

    pace.noteEnd(1000, 1_000_000, true);
    pace.noteStart(1000, true, 2_000_000);
    pace.noteEnd(1000, 800, true);
    pace.noteStart(1000, true, 3_000_000);
    assertThat(pace.holdsWriters(1, 3_002_000)).isFalse();
  }

  private void saturateFor800Nanos() {
    pace.noteStart(1000, true, 0);
    pace.noteEnd(1000, 800, true);
  }
}
