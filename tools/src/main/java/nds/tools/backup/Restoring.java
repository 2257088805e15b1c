package nds.tools.backup;

import java.nio.file.Path;
import nds.snapshot.Manifest;
import nds.snapshot.Restore;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** What {@code nds restore} and {@code nds backup restore} share. */
abstract class Restoring extends Tool implements Runnable {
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
  public void run() {
    Path snapshot = snapshot();
    print(withProgress(progress -> restore(new Restore(snapshot, progress))));
  }

  private String restore(Restore restore) {
    Manifest manifest = restore.manifest();
    String what;
    if (database == null) {
      restore.everything(dataDirectory, force);
      what = count(manifest.keys(), "key");
    } else {
      what =
          count(restore.oneDatabase(database, dataDirectory, force), "key")
              + " of database "
              + database;
    }
    return "Restored " + what + ", as of " + manifest.time() + ", into " + dataDirectory;
  }
}
