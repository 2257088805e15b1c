package nds.tools.files;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Instant;
import nds.archive.Archive;
import nds.archive.ArchiveUrl;
import nds.archive.Backup;
import nds.engine.io.DurableFiles;
import nds.snapshot.DataDirectory;
import nds.snapshot.Manifest;
import nds.snapshot.SnapshotRestore;
import nds.tools.restore.ArchiveRestore;
import nds.tools.restore.Moments;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The options and the work that {@code nds restore} and {@code nds backup restore} share. */
abstract class AbstractRestoreCommand extends FileCommand {
  /** Stays in the data directory after an interruption, so that the next run can resume. */
  private static final String WORK_DIRECTORY = "freezer.restore";

  /** What a work directory holds once it is built. */
  record Built(long keys, Instant time) {}

  /** Builds data from an archive. */
  interface Builder {
    Built build(ArchiveRestore restore) throws IOException;
  }

  @Option(
      names = "--dir",
      paramLabel = "DIR",
      description = "The data directory. No server may have it open.")
  @Nullable Path dataDirectory;

  @Option(
      names = "--db",
      paramLabel = "N",
      description = "Restore only this database, and leave the others as they are.")
  @Nullable Integer database;

  @Option(names = "--force", description = "Go ahead although DIR has data.")
  boolean force;

  @Mixin KeyFileOption key = new KeyFileOption();

  static Builder builderOf(Backup backup) {
    return restore -> {
      Manifest manifest = restore.download(backup);
      return new Built(manifest.keys(), manifest.time());
    };
  }

  void restoreInto(Path directory, Path snapshot) {
    SnapshotRestore restore = new SnapshotRestore(snapshot, progress);
    long keys = restore.manifest().keys();
    if (database == null) {
      restore.everything(directory, force);
    } else {
      keys = restore.oneDatabase(database, directory, force);
    }
    printRestored(keys, restore.manifest().time().toString(), directory);
  }

  void restoreInto(Path directory, Archive archive, Builder builder) throws IOException {
    if (archive.url() instanceof ArchiveUrl.Directory local) {
      DataDirectory.requireApart(local.path(), directory);
    }
    try (DataDirectory target = DataDirectory.lockToReplace(directory, force)) {
      Path work = directory.resolve(WORK_DIRECTORY);
      Built built = builder.build(new ArchiveRestore(archive, work, progress));
      long keys = built.keys;
      if (database == null) {
        target.install(work);
      } else {
        keys = SnapshotRestore.replaceDatabase(work, database, target, progress);
      }
      DurableFiles.deleteTree(work);
      printRestored(keys, Moments.format(built.time), directory);
    }
  }

  private void printRestored(long keys, String time, Path directory) {
    String what = count(keys, "key") + (database == null ? "" : " of database " + database);
    print("Restored " + what + ", as of " + time + ", into " + directory);
  }
}
