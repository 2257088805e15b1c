package nds.tools.crash;

import java.io.IOException;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

/** With -Dnds.long=true, it is as long as the part "archive" of {@link LongRun}. */
@EnabledOnOs(OS.LINUX)
class ArchiveCrashIT {
  @Test
  @Timeout(value = 20, unit = TimeUnit.MINUTES)
  void everyMomentRestoresAsTheModelHasIt() throws IOException {
    boolean isLong = Boolean.getBoolean("nds.long");
    try (ArchiveCrashes crashes = new ArchiveCrashes(Long.getLong("nds.seed", 1))) {
      crashes.crash(isLong ? LongRun.KILLS : 2);
      crashes.restoreRandomMoments(isLong ? LongRun.MOMENTS : 10);
      crashes.report(System.out);
    }
  }
}
