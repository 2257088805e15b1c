package nds.server.archive;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import nds.archive.ArchiveUrl;
import nds.archive.Base;
import nds.archive.Timeline;
import org.junit.jupiter.api.Test;

class SpoolTest {
  /** The last bases are given up when too many wait. */
  @Test
  void aTimelinesOnlyBaseComesBeforeAnothersSecond() {
    String newer = Timeline.newId(Instant.ofEpochMilli(20));
    Base only = new Base(Timeline.newId(Instant.ofEpochMilli(10)), 0, 10, Base.Cause.START);
    Base first = new Base(newer, 0, 20, Base.Cause.START);
    Base second = new Base(newer, 5, 30, Base.Cause.SNAPSHOT);
    Spool spool = new Spool(Path.of("data"), ArchiveUrl.parse("archive"));

    List.of(second, only, first).forEach(spool::add);

    assertThat(spool.bases()).containsExactly(first, only, second);
  }
}
