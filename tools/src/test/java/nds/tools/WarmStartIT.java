package nds.tools;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.stream.Stream;
import nds.server.testing.InfoFields;
import nds.server.testing.NumberedKeys;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class WarmStartIT {
  @Test
  void byDefaultTheKeysInMemoryComeBackAfterKill9(@TempDir Path dir) throws IOException {
    NumberedKeys hot = new NumberedKeys("hot", 2000, 100);
    try (NdsProcess server = NdsProcess.start(dir, "nds-preload no");
        RespClient client = server.connect()) {
      new NumberedKeys("cold", 2000, 100).store(client);
      hot.store(client);
      client.line("NDS FLUSH");
    }
    // A start of its own, so that the first record is of the hot keys however slow the machine is.
    try (NdsProcess server = NdsProcess.start(dir);
        RespClient client = server.connect()) {
      client.call(Stream.concat(Stream.of("MGET"), hot.names().stream()).toArray());
      InfoFields.await(client, "nds_hot_keys_saves", saves -> saves > 0);
      server.kill9();
    }
    try (NdsProcess server = NdsProcess.start(dir);
        RespClient client = server.connect()) {
      InfoFields.await(client, "nds_preload_in_progress", running -> running == 0);
      hot.assertStored(client);
      assertThat(InfoFields.of(client, "nds"))
          .containsEntry("nds_keys_in_memory", "2000")
          .containsEntry("nds_cache_misses", "0");
      assertThat(server.complaints()).isEmpty();
    }
  }
}
