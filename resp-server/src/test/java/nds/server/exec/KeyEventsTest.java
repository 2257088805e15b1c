package nds.server.exec;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.UnpooledByteBufAllocator;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import nds.engine.Engine;
import nds.engine.EngineOptions;
import nds.engine.host.DiskAccess;
import nds.engine.types.StringValue;
import nds.server.base.Clock;
import nds.server.base.Text;
import nds.server.changelog.ChangeLog;
import nds.server.command.CommandTable;
import nds.server.command.DatabaseKey;
import nds.server.config.Config;
import nds.server.resp.ReplyBuffers;
import nds.server.resp.RespWriter;
import nds.server.resp.SpillSpace;
import nds.server.session.Session;
import nds.server.session.SyncBarrier;
import nds.server.stats.ServerStats;
import nds.server.stats.WaitTimer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class KeyEventsTest {
  @Test
  void onlyWantedClassesAreQueued(@TempDir Path directory) {
    List<String> heard = new ArrayList<>();
    KeyEvents events = new KeyEvents();
    events.setActive(new KeyObserver() {}, true);
    events.setActive(
        new KeyObserver() {
          @Override
          public boolean wantsNotifications(char eventClass) {
            return eventClass == 'l';
          }

          @Override
          public void notified(
              char eventClass, String event, DatabaseKey key, List<byte[]> subkeys) {
            heard.add(event);
          }
        },
        true);

    CommandTable table = new CommandTable();
    table
        .group("test", "")
        .add("touch key", "")
        .runs(
            call -> {
              StringValue.at(call.db(), call.key()).append(call.key());
              call.notifyEvent('l', "lpush", call.key());
              call.notifyEvent('g', "del", call.key());
            },
            "write");
    byte[][] args = {Text.bytes("touch"), Text.bytes("key")};

    try (Engine engine = Engine.open(new EngineOptions(directory))) {
      Clock clock = Clock.system();
      ServerStats stats = new ServerStats();
      SyncBarrier barrier = new SyncBarrier(engine, new WaitTimer(clock, (event, nanos) -> {}));
      CommandRunner runner =
          new CommandRunner(
              Config.defaults(),
              engine,
              clock,
              stats,
              new ChangeLog(0),
              events,
              barrier,
              CommandObserver.NONE);
      ReplyBuffers buffers =
          new ReplyBuffers(new UnpooledByteBufAllocator(false), new SpillSpace(directory));
      Session session = Session.inner(table, engine.database(0), new RespWriter(buffers), stats);
      runner.run(
          new Request(runner, session, table.find(args), args, Origin.INNER), DiskAccess.BLOCKING);
      assertThat(engine.database(0).size().keys()).isEqualTo(1);
    }

    assertThat(heard).containsExactly("lpush");
  }
}
