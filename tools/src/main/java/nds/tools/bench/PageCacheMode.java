package nds.tools.bench;

import java.io.IOException;
import java.util.Optional;
import nds.tools.process.Workspace;

/** The state of the operating system's page cache during a group, which affects cold reads. */
enum PageCacheMode {
  UNNEEDED("all data in memory"),
  KEPT("files read into the page cache before each run"),
  DROPPED("files dropped from the page cache continually"),
  SLOW("files in the page cache, and 1 ms added to each read");

  final String description;

  PageCacheMode(String description) {
    this.description = description;
  }

  boolean readsFilesFirst() {
    return this == KEPT || this == SLOW;
  }

  /** Returns the reason if this machine cannot provide the mode. */
  Optional<String> whyUnavailable(Workspace workspace) throws IOException {
    return switch (this) {
      case UNNEEDED, KEPT -> Optional.empty();
      case DROPPED -> CacheDropper.whyUnavailable(workspace);
      case SLOW -> SlowReads.whyUnavailable(workspace);
    };
  }
}
