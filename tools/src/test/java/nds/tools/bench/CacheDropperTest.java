package nds.tools.bench;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import nds.tools.process.Poll;
import nds.tools.process.ProcFiles;
import nds.tools.process.Workspace;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

@EnabledOnOs(OS.LINUX)
class CacheDropperTest {
  private static final int FILE_BYTES = 1 << 20;

  @Test
  void aFileComesFromTheDeviceAgainAndAgain() throws IOException {
    try (Workspace workspace = Workspace.inTemporaryDirectory()) {
      assumeTrue(CacheDropper.whyUnavailable(workspace).isEmpty());
      Path directory = Files.createDirectory(workspace.directory().resolve("a $name"));
      Path file = Files.createFile(directory.resolve("table"));
      Files.write(file, new byte[FILE_BYTES], StandardOpenOption.SYNC);
      long before = deviceReadBytes();
      try (CacheDropper dropper = new CacheDropper(workspace, directory)) {
        Poll.IoCondition readThrice =
            () -> {
              Files.readAllBytes(file);
              return deviceReadBytes() - before >= 3 * FILE_BYTES;
            };
        assertThat(Poll.until(Duration.ofSeconds(30), readThrice)).isTrue();
      }
    }
  }

  private static long deviceReadBytes() throws IOException {
    return Long.parseLong(ProcFiles.field("thread-self/io", "read_bytes"));
  }
}
