package nds.tools.files;

import java.nio.file.Path;
import java.util.List;
import nds.snapshot.BackupDirectory;
import nds.snapshot.Manifest;
import nds.snapshot.SnapshotCandidate;
import nds.snapshot.Snapshots;
import nds.tools.console.Table;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code ./nds backup}. */
@Command(
    name = "backup",
    description = "Keep incremental copies of snapshots in another directory.",
    subcommands = {
      BackupCommand.Create.class,
      BackupCommand.ListAll.class,
      BackupCommand.Prune.class,
      BackupCommand.RestoreOne.class
    },
    footerHeading = "Examples:%n",
    footer = {
      "  redis-cli nds snapshot && nds backup create nds-data --to /mnt/backups",
      "  nds backup prune /mnt/backups --keep 7",
      "  nds backup restore /mnt/backups --dir restored"
    })
public final class BackupCommand {
  private static final String BACKUPS = "The directory of backups.";

  private BackupCommand() {}

  @Command(name = "create", description = "Add a backup, copying only the files that are new.")
  static final class Create extends FileCommand {
    @Parameters(
        paramLabel = "SOURCE",
        description = "A snapshot; or a data directory, running or not, for its newest snapshot.")
    Path source = Path.of("");

    @Option(names = "--to", required = true, paramLabel = "BACKUPS", description = BACKUPS)
    Path backups = Path.of("");

    @Override
    void run() {
      BackupDirectory.Chosen chosen =
          new BackupDirectory(backups).addNewestOf(source, progress, this::warn);
      BackupDirectory.Added added = chosen.added();
      Manifest manifest = added.manifest();
      String origin = chosen.snapshot() + ", as of " + manifest.time();
      print("Made the backup " + added.name() + " of " + origin);
      String files = added.copiedFiles() + " of " + count(manifest.files().size(), "file");
      print("Copied " + files + ", with " + count(added.copiedBytes(), "byte"));
      if (!chosen.isNewest()) {
        reportFailure(
            "this backup holds older data, because a newer snapshot is damaged:"
                + " make another with NDS SNAPSHOT, and back that up");
      }
    }
  }

  @Command(name = "list", description = "List the backups, the oldest first.")
  static final class ListAll extends FileCommand {
    @Parameters(paramLabel = "BACKUPS", description = BACKUPS)
    Path backups = Path.of("");

    @Override
    void run() {
      Table table = new Table("name", "data as of", "dbversion", "keys", "bytes");

      for (String name : new BackupDirectory(backups).names()) {
        SnapshotCandidate backup = SnapshotCandidate.at(Snapshots.pathOf(backups, name));
        Manifest manifest = backup.manifest();
        if (manifest != null) {
          table.add(
              name, manifest.time(), manifest.dbVersionText(), manifest.keys(), manifest.bytes());
        } else {
          reportFailure(backup.fault());
        }
      }
      print(table.toString());
    }
  }

  @Command(name = "prune", description = "Delete all but the newest backups.")
  static final class Prune extends FileCommand {
    @Parameters(paramLabel = "BACKUPS", description = BACKUPS)
    Path backups = Path.of("");

    @Option(names = "--keep", required = true, paramLabel = "N", description = "How many stay.")
    int keep;

    @Override
    void run() {
      requireUsage(keep >= 1, "--keep must be at least 1");
      List<String> deleted = new BackupDirectory(backups).prune(keep, progress, this::warn);
      print("Deleted " + count(deleted.size(), "backup"));
      deleted.forEach(this::print);
    }
  }

  @Command(name = "restore", description = "Put a backup's data into a data directory.")
  static final class RestoreOne extends AbstractRestoreCommand {
    @Parameters(index = "0", paramLabel = "BACKUPS", description = BACKUPS)
    Path backups = Path.of("");

    @Parameters(
        index = "1",
        arity = "0..1",
        paramLabel = "NAME",
        description = "Default: the newest.")
    @Nullable String name;

    @Override
    Path snapshot() {
      BackupDirectory directory = new BackupDirectory(backups);
      return name == null ? directory.newest() : directory.pathOf(name);
    }
  }
}
