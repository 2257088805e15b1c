package nds.server.replication;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.function.LongConsumer;
import nds.engine.Engine;
import nds.engine.EngineOptions;
import nds.engine.Position;
import nds.server.config.Config;
import nds.server.config.Settings;
import nds.snapshot.TemporaryDirectory;
import nds.snapshot.rdb.RdbException;
import nds.snapshot.rdb.RdbReader;
import nds.snapshot.rdb.RdbSummary;

/** Loads a Redis master's RDB straight from the socket into a new freezer, beside the live one. */
final class RdbReceiver {
  /** This comes on top of {@code maxmemory}, which the old data goes on using. */
  private static final long MEMORY_BYTES = 32L << 20;

  private static final String END_MARKED = "$EOF:";

  /** Puts the new freezer into service. */
  interface Installer {
    void install(Path freezer) throws IOException;
  }

  private RdbReceiver() {}

  /** {@code whenKnown} is told the RDB's size, if the master announces it. */
  static void receive(
      Config config,
      MasterSocket master,
      String id,
      String offset,
      LongConsumer whenKnown,
      Installer installer)
      throws IOException {
    String header = master.readLine();
    boolean sized = header.matches("\\$\\d{1,18}");
    if (!sized && !(header.startsWith(END_MARKED) && header.length() == END_MARKED.length() + 40)) {
      throw new IOException("in place of its data it sent " + header);
    }
    long declaredBytes = sized ? Long.parseLong(header.substring(1)) : -1;
    whenKnown.accept(declaredBytes);
    try (TemporaryDirectory staging = TemporaryDirectory.in(config.get(Settings.DIR))) {
      Engine engine =
          Engine.open(
              new EngineOptions(staging.path())
                  .maxMemoryBytes(MEMORY_BYTES)
                  .databases(config.get(Settings.DATABASES))
                  .savePoints(List.of()));
      try {
        RdbSummary rdb = load(master, engine);
        if (sized
            ? rdb.bytes() != declaredBytes
            : !header.endsWith(new String(master.input().readNBytes(40), ISO_8859_1))) {
          throw new IOException("its RDB does not end where it should");
        }
        ReplicationPosition position =
            ReplicationPosition.parse(
                id, offset, rdb.aux().getOrDefault("repl-stream-db", "0").replace("-1", "0"));
        Position stored =
            new Position(rdb.dbVersion().orElse(Position.unique().dbVersion()), position.encode());
        engine.host().setPositionSource(() -> stored);
        engine.host().notePositionMoved();
        engine.flushAndWait();
      } finally {
        engine.closeWithoutFlush();
      }
      installer.install(staging.freezer());
    }
  }

  private static RdbSummary load(MasterSocket master, Engine engine) throws IOException {
    try {
      return RdbReader.load(master.input(), engine, new RdbReader.Options().keepExpired(true));
    } catch (RdbException e) {
      throw e.isSkippable()
          ? new IOException(e.getMessage() + " (convert or delete the key on the master)")
          : e;
    }
  }
}
