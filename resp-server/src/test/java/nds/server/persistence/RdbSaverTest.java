package nds.server.persistence;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import nds.engine.Database;
import nds.engine.Engine;
import nds.engine.EngineOptions;
import nds.engine.types.StringValue;
import nds.server.base.Clock;
import nds.server.base.CommandThread;
import nds.server.base.Text;
import nds.server.config.Config;
import nds.server.exec.KeyEvents;
import nds.server.net.Transport;
import nds.snapshot.Checkpoint;
import nds.snapshot.rdb.RdbConsumer;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RdbSaverTest {
  private volatile Runnable wakeOwner = () -> {};

  @ParameterizedTest
  @CsvSource({"sync.rdb, true, 2", "sync.rdb, false, 1", "dump.rdb, true, 1"})
  void aGivenCheckpointIsWrittenBehindARunningSaveAndNeverOverIt(
      String name, boolean regular, int saves, @TempDir Path directory) throws Exception {
    Engine engine = Engine.open(new EngineOptions(directory).wakeOwner(() -> wakeOwner.run()));
    set(engine, "before");
    Checkpoint checkpoint = engine.await(Checkpoint.take(engine, directory));
    set(engine, "after");
    Transport transport = new Transport(Clock.system(), 1);
    CommandThread thread = transport.commandThread();
    Config config = Config.fromArguments(List.of("--dir", directory.toString()));
    RdbSaver saver =
        new Persistence(config, Clock.system(), thread, engine, new KeyEvents()).saver();
    wakeOwner = () -> thread.post(engine::runPending);
    wakeOwner.run();

    CompletableFuture<FileChannel> written =
        CompletableFuture.completedFuture(name)
            .thenComposeAsync(
                fileName -> {
                  saver.scheduleRegular();
                  return saver.write(
                      checkpoint,
                      0,
                      Map.of("repl-id", "abc"),
                      RdbConsumer.DEFAULT,
                      fileName,
                      regular);
                },
                thread::post);

    try (FileChannel file = written.get(1, TimeUnit.MINUTES)) {
      assertThat(new String(Channels.newInputStream(file).readAllBytes(), ISO_8859_1))
          .contains("repl-id\3abc", "before")
          .doesNotContain("after");
      assertThat(directory.resolve("dump.rdb")).content(ISO_8859_1).contains("after");
      assertThat(saver.stats().count()).isEqualTo(saves);
      assertThat(checkpoint.path()).doesNotExist();
    } finally {
      transport.loop().submit(engine::closeWithoutFlush).awaitUninterruptibly();
      transport.close();
    }
  }

  private static void set(Engine engine, String value) {
    engine.run(
        () ->
            StringValue.set(
                engine.database(0), new byte[1], Text.bytes(value), Database.NO_EXPIRY));
  }
}
