package nds.server;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Path;
import java.util.List;
import nds.engine.Engine;
import nds.server.base.Clock;
import nds.server.config.Config;
import nds.server.process.ShutdownListener;
import nds.server.testing.FreePort;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class FailedStartTest {
  @Test
  void anErrorReachesTheCallerAndFreesThePortAndTheData(@TempDir Path directory) {
    List<String> arguments =
        List.of(
            "--port",
            "" + FreePort.find(),
            "--bind",
            "127.0.0.1",
            "--dir",
            directory.toString(),
            "--maxmemory",
            "32mb");
    Error missingClass = new NoClassDefFoundError("some/Library");
    Runnable failing =
        () -> {
          throw missingClass;
        };
    Server.Owner owner = new Server.Owner(failing, () -> {}, new ShutdownListener() {});

    assertThatThrownBy(
            () ->
                Server.start(Config.fromArguments(arguments), Engine::open, Clock.system(), owner))
        .isSameAs(missingClass);

    Server second = Server.start(Config.fromArguments(arguments), Engine::open);
    assertThat(second.requestStop()).isTrue();
    second.awaitStop();
  }
}
