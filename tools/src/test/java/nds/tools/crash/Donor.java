package nds.tools.crash;

import static nds.server.testing.Replicating.NO_SYNC_DELAY;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import nds.engine.io.DurableFiles;
import nds.server.testing.Fleet;
import nds.server.testing.NdsServer;
import nds.server.testing.Peer;
import nds.server.testing.RedisProcess;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;

/** Other data, which is to replace a server's: as two masters, a snapshot and an RDB file. */
final class Donor {
  private static final String MARK = "donated";
  private static final int WRITES = 400;

  final NdsServer nds;
  final RedisProcess redis;
  final Path snapshot;
  final Path rdb;

  private final List<Object[]> commands = new ArrayList<>();

  Donor(long seed, Fleet fleet, Path directory) throws IOException {
    Stream.generate(Writes.ofRedis8(seed)::next).limit(WRITES).forEach(commands::addAll);
    commands.add(new Object[] {"SELECT", History.COUNTER_DATABASE});
    commands.add(new Object[] {"SET", History.COUNTER, MARK});
    nds = fleet.nds();
    redis = fleet.redis(Peer.REDIS_8_8, NO_SYNC_DELAY);
    snapshot = Files.createDirectory(directory).resolve("snapshot");
    rdb = directory.resolve("dump.rdb");
    fill(fleet.client(nds.port()), "NDS SNAPSHOT whole");
    DurableFiles.copyTree(nds.directory().resolve("snapshot_whole"), snapshot);
    fill(fleet.client(redis.port()), "SAVE");
    Files.copy(redis.directory().resolve("dump.rdb"), rdb);
  }

  static boolean hasReplacedDataOf(RespClient server) {
    server.call("SELECT", History.COUNTER_DATABASE);
    return server.call("GET", History.COUNTER).equals(Reply.bulk(MARK));
  }

  void replaceDataOf(RespClient server) {
    server.line("FLUSHALL");
    server.line("FUNCTION FLUSH");
    commands.forEach(server::call);
  }

  private void fill(RespClient server, String save) {
    replaceDataOf(server);
    assertThat(server.line(save).isError()).isFalse();
  }
}
