package nds.server;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import nds.engine.Engine;
import nds.engine.EngineOptions;
import nds.server.base.Text;
import nds.server.command.Command;
import nds.server.config.Config;
import nds.server.resp.SpillSpace;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class AofReplayTest {
  /** A new command must be either run from a file, passed over, or refused on purpose. */
  @Test
  void knowsEveryCommandOfARunningServer(@TempDir Path live, @TempDir Path loaded) {
    Config config = Config.defaults();
    SpillSpace space = new SpillSpace(live);
    try (BareServer server =
            new BareServer(config, Engine.open(new EngineOptions(live)), space).start();
        Engine engine = Engine.open(new EngineOptions(loaded))) {
      CommandReplay replay = new CommandReplay(engine, loaded, config);
      assertThat(server.commands().all().stream().map(Command::name))
          .contains("get", "config", "target")
          .filteredOn(name -> replay.find(new byte[][] {Text.bytes(name)}) == null)
          .isEmpty();
    }
  }
}
