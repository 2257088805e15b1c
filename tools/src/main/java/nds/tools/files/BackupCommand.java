package nds.tools.files;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Supplier;
import nds.archive.Archive;
import nds.archive.Backup;
import nds.engine.StorageException;
import nds.snapshot.BackupDirectory;
import nds.snapshot.Manifest;
import nds.snapshot.SnapshotCandidate;
import nds.snapshot.Snapshots;
import nds.tools.console.Table;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code ./nds backup}. */
@Command(
    name = "backup",
    description = "Keep incremental copies of snapshots in a directory or on S3.",
    subcommands = {
      BackupCreateCommand.class,
      BackupCommand.ListAll.class,
      BackupCommand.Prune.class,
      BackupCommand.RestoreOne.class
    },
    footerHeading = "Examples:%n",
    footer = {
      "  nds backup create redis://localhost:6379 --to s3://bucket/nightly",
      "  nds backup create nds-data/snapshot_monday --to /mnt/backups",
      "  nds backup prune /mnt/backups --keep 7",
      "  nds backup restore /mnt/backups --dir restored"
    })
@SuppressWarnings("NullAway.Init") // picocli fills the fields.
public final class BackupCommand {
  static final String BACKUPS = "The directory of backups, or s3://bucket/prefix.";

  private BackupCommand() {}

  @Command(name = "list", description = "List the backups, the oldest first.")
  static final class ListAll extends FileCommand {
    @Parameters(paramLabel = "BACKUPS", description = BACKUPS)
    Location backups;

    @Mixin KeyFileOption key = new KeyFileOption();

    private final Table table = new Table("name", "data as of", "dbversion", "keys", "bytes");

    @Override
    void run() {
      Path directory = key.plainPathOf(backups);
      if (directory != null) {
        for (String name : new BackupDirectory(directory).names()) {
          add(name, () -> SnapshotCandidate.at(Snapshots.pathOf(directory, name)).requireUsable());
        }
      } else {
        try (Archive archive = key.open(backups)) {
          archive.backups().forEach(backup -> add(backup.name(), () -> archive.manifest(backup)));
        }
      }
      print(table.toString());
    }

    private void add(String name, Supplier<Manifest> reader) {
      try {
        Manifest manifest = reader.get();
        table.add(
            name, manifest.time(), manifest.dbVersionText(), manifest.keys(), manifest.bytes());
      } catch (StorageException unusable) {
        reportFailure(String.valueOf(unusable.getMessage()));
      }
    }
  }

  @Command(name = "prune", description = "Delete all but the newest backups.")
  static final class Prune extends FileCommand {
    @Parameters(paramLabel = "BACKUPS", description = BACKUPS)
    Location backups;

    @Option(names = "--keep", required = true, paramLabel = "N", description = "How many stay.")
    int keep;

    @Mixin KeyFileOption key = new KeyFileOption();

    @Override
    void run() {
      requireUsage(keep >= 1, "--keep must be at least 1");
      List<String> deleted = prune();
      print("Deleted " + count(deleted.size(), "backup"));
      deleted.forEach(this::print);
    }

    private List<String> prune() {
      Path directory = key.plainPathOf(backups);
      if (directory != null) {
        return new BackupDirectory(directory).prune(keep, progress, this::warn);
      }
      try (Archive archive = key.open(backups)) {
        return archive.pruneBackups(keep, progress).stream().map(Backup::name).toList();
      }
    }
  }

  @Command(name = "restore", description = "Put a backup's data into a data directory.")
  static final class RestoreOne extends AbstractRestoreCommand {
    @Parameters(index = "0", paramLabel = "BACKUPS", description = BACKUPS)
    Location backups;

    @Parameters(
        index = "1",
        arity = "0..1",
        paramLabel = "NAME",
        description = "Default: the newest.")
    @Nullable String name;

    @Override
    void run() throws IOException {
      if (dataDirectory == null) {
        throw usageError("Missing required option: '--dir=DIR'");
      }
      Path path = key.plainPathOf(backups);
      if (path != null) {
        BackupDirectory directory = new BackupDirectory(path);
        restoreInto(dataDirectory, name == null ? directory.newest() : directory.pathOf(name));
      } else {
        try (Archive archive = key.open(backups)) {
          restoreInto(dataDirectory, archive, builderOf(find(archive)));
        }
      }
    }

    private Backup find(Archive archive) {
      String absence = name == null ? " has no backups" : " has no backup named '" + name + "'";
      return archive.backups().stream()
          .filter(backup -> name == null || name.equals(backup.name()))
          .reduce((older, newer) -> newer)
          .orElseThrow(() -> new StorageException(backups + absence));
    }
  }
}
