package nds.tools.files;

import java.nio.file.Path;
import nds.snapshot.SnapshotRestore;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options and the work that {@code nds restore} and {@code nds backup restore} share. */
abstract class AbstractRestoreCommand extends FileCommand {
  @Option(
      names = "--dir",
      required = true,
      paramLabel = "DIR",
      description = "The data directory. No server may have it open.")
  Path dataDirectory = Path.of("");

  @Option(
      names = "--db",
      paramLabel = "N",
      description = "Restore only this database. The others in DIR stay as they are.")
  @Nullable Integer database;

  @Option(names = "--force", description = "Go ahead although DIR has data.")
  boolean force;

  abstract Path snapshot();

  @Override
  void run() {
    SnapshotRestore restore = new SnapshotRestore(snapshot(), progress);
    String what;
    if (database == null) {
      restore.everything(dataDirectory, force);
      what = count(restore.manifest().keys(), "key");
    } else {
      long keys = restore.oneDatabase(database, dataDirectory, force);
      what = count(keys, "key") + " of database " + database;
    }
    print("Restored " + what + ", as of " + restore.manifest().time() + ", into " + dataDirectory);
  }
}
