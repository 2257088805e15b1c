package nds.tools;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Consumer;
import nds.engine.internal.format.FormatVersion;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.format.StoredCatalog;
import nds.engine.internal.store.Commit;
import nds.engine.internal.store.Freezer;
import nds.engine.internal.store.rocks.RocksFreezer;
import nds.server.testing.NdsServer;
import nds.server.testing.RespClient;

/** The ways to get a data directory of storage format 1 with a test's own keys. */
public enum Format1Data {
  /** The last release writes it, and is killed after a flush. */
  RELEASED {
    @Override
    public void write(Path dir, Consumer<RespClient> writes) throws IOException {
      try (NdsProcess server = ReleasedNds.start(dir, "maxmemory 32mb");
          RespClient client = server.connect()) {
        writes.accept(client);
        client.line("NDS FLUSH");
      }
    }
  },

  /** This version writes it, and then what format 2 adds is removed. That needs no other build. */
  DOWNGRADED {
    @Override
    public void write(Path dir, Consumer<RespClient> writes) throws IOException {
      try (NdsServer server = NdsServer.start("dir " + dir);
          RespClient client = server.connect()) {
        writes.accept(client);
      }
      try (Freezer freezer = RocksFreezer.open(dir, 8 << 20)) {
        StoredCatalog catalog = StoredCatalog.decode(freezer.catalog());
        for (StoredCatalog.Entry entry : catalog.entries()) {
          freezer.eraseRange(
              entry.family(), RowKind.DIRECTORY.startKey(), RowKind.DIRECTORY.endKey());
        }
        freezer.commit(new Commit(catalog.encode(1), List.of()));
      }
      FormatVersion.write(dir.resolve("freezer"), 1);
    }
  };

  /** The writes may use only what Redis 7.0 has. */
  public abstract void write(Path dir, Consumer<RespClient> writes) throws IOException;
}
