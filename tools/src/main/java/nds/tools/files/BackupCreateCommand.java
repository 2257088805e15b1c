package nds.tools.files;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.UUID;
import java.util.function.Function;
import nds.archive.Archive;
import nds.archive.Backup;
import nds.engine.StorageException;
import nds.snapshot.BackupDirectory;
import nds.snapshot.Manifest;
import nds.snapshot.SnapshotCandidate;
import nds.snapshot.Snapshots;
import nds.tools.client.Server;
import nds.tools.console.Figures;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code ./nds backup create}. */
@Command(
    name = "create",
    sortOptions = false,
    description = "Add a backup, copying only the files that are new.")
@SuppressWarnings("NullAway.Init") // picocli fills the fields.
final class BackupCreateCommand extends FileCommand {
  @Parameters(
      paramLabel = "SOURCE",
      converter = ServerOptions.LocalPathOrServer.class,
      description =
          "redis://host:port, for a fresh snapshot of a server on this machine; a snapshot; or a data directory, running or not, for its newest snapshot.")
  String source;

  @Option(
      names = "--to",
      required = true,
      paramLabel = "BACKUPS",
      description = BackupCommand.BACKUPS)
  Location backups;

  @Mixin KeyFileOption key = new KeyFileOption();
  @Mixin ServerOptions connection = new ServerOptions();

  @Override
  void run() throws IOException {
    Path directory = key.plainPathOf(backups);
    if (directory != null) {
      BackupDirectory target = new BackupDirectory(directory);
      backUp(manifestsIn(target), snapshot -> target.add(snapshot, progress));
    } else {
      try (Archive archive = key.openOrCreate(backups)) {
        backUp(manifestsIn(archive), snapshot -> upload(snapshot, archive));
      }
    }
  }

  private void backUp(List<Manifest> earlier, Function<Path, BackupDirectory.Added> copy)
      throws IOException {
    BackupDirectory.Chosen chosen =
        ServerOptions.isUrl(source)
            ? copyFreshSnapshot(copy)
            : BackupDirectory.copyNewestOf(Path.of(source), copy, progress, this::warn);
    BackupDirectory.Added added = chosen.added();
    Manifest manifest = added.manifest();
    String origin = chosen.snapshot() + ", as of " + manifest.time();
    print("Made the backup " + added.name() + " of " + origin);
    String files = added.copiedFiles() + " of " + count(manifest.files().size(), "file");
    print("Copied " + files + ", with " + count(added.copiedBytes(), "byte"));
    warnIfWorthless(manifest, earlier);
    if (!chosen.isNewest()) {
      reportFailure(
          "this backup holds older data, because a newer snapshot is damaged:"
              + " make another with NDS SNAPSHOT, and back that up");
    }
  }

  /** The snapshot has a name, so that the server does not prune it during the copy. */
  private BackupDirectory.Chosen copyFreshSnapshot(Function<Path, BackupDirectory.Added> copy)
      throws IOException {
    try (Server server = connection.server(source, "nds-backup", this)) {
      if (server.info("server").text("nds_version").isEmpty()) {
        throw new IOException(server + " is no NDS, and takes no snapshots");
      }
      String directory = server.setting("dir");
      if (directory == null) {
        throw new IOException(
            server + " refuses CONFIG GET dir: run NDS SNAPSHOT, and back up its data directory");
      }
      String name = "backup-" + UUID.randomUUID();
      server.call("NDS", "SNAPSHOT", name);
      try (Cleanup cleanup = new Cleanup(() -> drop(name, server))) {
        Path snapshot =
            Snapshots.pathOf(Path.of(new String(directory.getBytes(ISO_8859_1), UTF_8)), name);
        if (!Files.isReadable(snapshot)) {
          throw new IOException(
              "%s made its snapshot in %s, which cannot be read here: run this on its machine, or in its container, as its user"
                  .formatted(server, snapshot.getParent()));
        }
        return new BackupDirectory.Chosen(snapshot, copy.apply(snapshot), true);
      }
    }
  }

  /** Connects anew, since the server may have closed a connection that was idle for so long. */
  private void drop(String snapshot, Server server) {
    server.close();
    try {
      server.call("NDS", "DROPSNAPSHOT", snapshot);
    } catch (IOException e) {
      warn(
          "the snapshot "
              + snapshot
              + " stays until NDS DROPSNAPSHOT deletes it: "
              + e.getMessage());
    }
  }

  private BackupDirectory.Added upload(Path snapshot, Archive archive) {
    Archive.Uploaded uploaded = archive.addBackup(snapshot, progress);
    return new BackupDirectory.Added(
        ((Backup) uploaded.snapshot()).name(),
        uploaded.manifest(),
        uploaded.copiedFiles(),
        uploaded.copiedBytes());
  }

  private void warnIfWorthless(Manifest copied, List<Manifest> earlier) {
    if (earlier.stream().anyMatch(copied::describesSameSnapshot)) {
      long ageSeconds = Math.max(0, Duration.between(copied.time(), Instant.now()).toSeconds());
      warn(
          "THIS BACKUP HAS NO NEW DATA. Its snapshot is %s old, and was already copied to %s. For a fresh one, run: nds backup create redis://host:port --to %s"
              .formatted(Figures.duration((double) ageSeconds), backups, backups));
    } else if (!earlier.isEmpty()) {
      long keysBefore = earlier.get(earlier.size() - 1).keys();
      if (Snapshots.hasLostMostKeys(keysBefore, copied.keys())) {
        warn(
            "this backup has %s, and the one before it has %s. Do not prune unless that loss was intended"
                .formatted(count(copied.keys(), "key"), count(keysBefore, "key")));
      }
    }
  }

  /** Leaves out unusable backups, which must not prevent a new one. */
  private static List<Manifest> manifestsIn(BackupDirectory directory) {
    if (!Files.isDirectory(directory.path())) {
      return List.of();
    }
    return directory.names().stream()
        .map(name -> SnapshotCandidate.at(Snapshots.pathOf(directory.path(), name)).manifest())
        .filter(Objects::nonNull)
        .toList();
  }

  private List<Manifest> manifestsIn(Archive archive) {
    List<Manifest> manifests = new ArrayList<>();
    for (Backup backup : archive.backups()) {
      try {
        manifests.add(archive.manifest(backup));
      } catch (StorageException unusable) {
        warn("the backup " + backup.name() + " is unusable: " + unusable.getMessage());
      }
    }
    return manifests;
  }
}
