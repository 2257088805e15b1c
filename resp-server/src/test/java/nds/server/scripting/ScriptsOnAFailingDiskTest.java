package nds.server.scripting;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import nds.engine.UnreliableDisk;
import nds.engine.UnreliableDisk.Operation;
import nds.server.testing.InfoFields;
import nds.server.testing.NdsServer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class ScriptsOnAFailingDiskTest {
  private final UnreliableDisk disk = new UnreliableDisk();
  private final NdsServer server = NdsServer.start(disk::open, "save \"\"");

  @AfterEach
  void stop() throws IOException {
    disk.mend();
    server.close();
  }

  @Test
  void aFailedReadIsNeverTakenForAbsence() {
    String sha;
    try (RespClient client = server.connect()) {
      client.line("SET cold 1");
      sha = client.call("SCRIPT", "LOAD", "return redis.call('get', 'cold')").text();
      client.call("FUNCTION", "LOAD", "#!lua name=l\nredis.register_function('f', function() end)");
    }
    server.restart();
    try (RespClient client = server.connect()) {
      client.line("NDS EVICT");
      disk.fail(Operation.READ);
      assertThat(client.call("EVALSHA", sha, 0).text()).startsWith("IOERR");
      assertThat(client.call("SCRIPT", "EXISTS", sha).text()).startsWith("IOERR");
      assertThat(client.line("FCALL f 0").text()).startsWith("IOERR");
      assertThat(InfoFields.of(client, "memory")).containsKey("used_memory");
      disk.mend();
      assertThat(client.line("FCALL f 0").isNull()).isTrue();
      assertThat(client.call("EVALSHA", sha, 0)).isEqualTo(Reply.bulk("1"));

      client.line("NDS EVICT");
      disk.fail(Operation.READ);
      assertThat(client.call("EVALSHA", sha, 0).text())
          .as("a compiled script reads only its own keys")
          .startsWith("IOERR")
          .endsWith("on @user_script:1.");
    }
  }

  @Test
  void scriptsReadButDoNotWriteWhileFlushesFail() {
    try (RespClient client = server.connect()) {
      client.line("SET k 1");
      disk.fail(Operation.FLUSH);
      assertThat(client.line("NDS FLUSH").isError()).isTrue();
      assertThat(client.call("EVAL", "return redis.call('get', 'k')", 0).text()).isEqualTo("1");
      assertThat(client.call("EVAL", "#!lua flags=no-writes\nreturn 1", 0).number()).isEqualTo(1);
      assertThat(client.call("EVAL", "redis.call('incr', 'k')", 0).text()).startsWith("MISCONF");
      assertThat(client.call("EVAL", "#!lua\nreturn 1", 0).text()).startsWith("MISCONF");
    }
  }

  @Test
  void infoDoesNotWaitForTheDiskOnceItHasCounted() {
    try (RespClient client = server.connect()) {
      InfoFields.of(client, "memory");
      client.call("SCRIPT", "LOAD", "return 1");
      client.line("NDS EVICT");
      disk.fail(Operation.READ);
      assertThat(InfoFields.of(client, "memory"))
          .containsEntry("number_of_cached_scripts", "1")
          .containsEntry("number_of_functions", "0");
    }
  }
}
