package nds.tools.files;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import nds.archive.Archive;
import nds.archive.Backup;
import nds.archive.Catalog;
import nds.archive.RestorePlan;
import nds.archive.Timeline;
import nds.engine.StorageException;
import nds.engine.io.DurableFiles;
import nds.engine.text.Glob;
import nds.server.changelog.DbVersion;
import nds.server.config.Config;
import nds.snapshot.BackupDirectory;
import nds.snapshot.DataDirectory;
import nds.tools.client.Server;
import nds.tools.console.Figures;
import nds.tools.restore.ArchiveRestore;
import nds.tools.restore.KeyRestore;
import nds.tools.restore.Moments;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code ./nds restore}. */
@Command(
    name = "restore",
    sortOptions = false,
    description = {
      "Get data back from an archive or a snapshot.",
      "It goes into a data directory, whose old data stays until the new is complete, or key by key into a running server."
    },
    footerHeading = "Examples:%n",
    footer = {
      "  nds restore s3://bucket/prod --dir restored --until '10m ago'",
      "  nds restore nds-data/snapshot_monday --dir nds-data --force",
      "  nds restore /mnt/archive --until '2026-12-25 14:30' --match 'user:42:*' \\",
      "      --into redis://localhost:6379 --dry-run"
    })
@SuppressWarnings("NullAway.Init") // picocli fills the fields.
public final class RestoreCommand extends AbstractRestoreCommand {
  @Parameters(
      paramLabel = "SOURCE",
      description =
          "An archive, as a directory or s3://bucket/prefix; a snapshot; or a directory of backups, for its newest. With --into, also a stopped data directory.")
  Location source;

  @Option(
      names = "--until",
      paramLabel = "TIME",
      description =
          "The moment: ISO 8601, a local time such as '2026-12-25 14:30', or '10m ago'. Default: the latest.")
  @Nullable String until;

  @Option(
      names = "--timeline",
      paramLabel = "ID",
      description =
          "The history to use, from 'nds archive list'. Default: the one that began last.")
  @Nullable String timeline;

  @Option(
      names = "--into",
      paramLabel = "URL",
      description = "A running server: redis://host:port.")
  @Nullable String into;

  @Option(
      names = "--match",
      paramLabel = "PATTERN",
      description = "The keys for --into, as in SCAN.")
  @Nullable String pattern;

  @Option(names = "--replace", description = "Also replace the keys that the server has.")
  boolean replace;

  @Option(names = "--dry-run", description = "Only list what --into would do.")
  boolean dryRun;

  @Option(
      names = "--scratch",
      paramLabel = "DIR",
      description =
          "Where --into builds all of an archive's data first. Default: ${DEFAULT-VALUE}.")
  Path scratch = Path.of(System.getProperty("java.io.tmpdir"));

  @Option(
      names = "--maxmemory",
      paramLabel = "SIZE",
      description = "The memory for replaying the log. Default: ${DEFAULT-VALUE}.")
  String maxMemory = "256mb";

  @Option(
      names = "--databases",
      paramLabel = "N",
      description = "How many databases the log may use. Default: ${DEFAULT-VALUE}.")
  int databases = 1024;

  @Mixin ServerOptions connection = new ServerOptions();

  @Override
  void run() throws IOException {
    requireUsage((dataDirectory == null) != (into == null), "Give either --dir or --into");
    requireUsage(
        into != null || (pattern == null && !replace && !dryRun),
        "--match, --replace and --dry-run need --into");
    Path local = key.plainPathOf(source);
    requireUsage(
        local == null || (until == null && timeline == null) || !Files.exists(local),
        "--until and --timeline need an archive, and " + source + " is none");
    requireUsage(
        into != null || local == null || BackupDirectory.isAt(local) || !DataDirectory.isAt(local),
        source
            + " is a data directory already: start a server on it, or name one of its snapshots");
    Instant moment = until == null ? null : readTime("--until", until);
    if (into != null) {
      restoreKeys(into, local, moment);
    } else if (local != null) {
      restoreInto(requireNonNull(dataDirectory), newestBackupOrSelf(local));
    } else {
      try (Archive archive = key.open(source)) {
        restoreInto(requireNonNull(dataDirectory), archive, choose(archive, moment));
      }
    }
  }

  private void restoreKeys(String url, @Nullable Path local, @Nullable Instant moment)
      throws IOException {
    if (pattern == null || force) {
      throw usageError(
          force
              ? "--force is for --dir: --replace lets --into replace keys"
              : "--into needs --match, which is '*' for all keys");
    }
    KeyRestore.Request request =
        new KeyRestore.Request(Glob.of(pattern.getBytes(UTF_8)), database, replace, dryRun);
    KeyReport report = new KeyReport(this, dryRun);
    try (Server server = connection.server(url, "nds-restore", this)) {
      KeyRestore keys = new KeyRestore(server, request, report, progress);
      if (local != null) {
        keys.run(newestBackupOrSelf(local));
      } else {
        Path work =
            Files.createTempDirectory(DurableFiles.createDirectories(scratch), "nds-restore");
        try (Cleanup cleanup = new Cleanup(() -> DurableFiles.deleteTree(work));
            Archive archive = key.open(source)) {
          choose(archive, moment).build(new ArchiveRestore(archive, work, progress));
          keys.run(work);
        }
      }
      report.printSummary(server);
    }
  }

  private static Path newestBackupOrSelf(Path local) {
    return BackupDirectory.isAt(local) ? new BackupDirectory(local).newest() : local;
  }

  /** An archive that holds only backups gives its newest. */
  private Builder choose(Archive archive, @Nullable Instant moment) {
    Catalog catalog = archive.catalog();
    if (catalog.timelines().isEmpty() && moment == null && timeline == null) {
      List<Backup> backups = archive.backups();
      if (!backups.isEmpty()) {
        return builderOf(backups.get(backups.size() - 1));
      }
    }
    Config config = readConfig("--maxmemory", maxMemory, "--databases", "" + databases);
    RestorePlan plan = catalog.plan(moment, timeline);
    if (moment == null) {
      requireNoLaterLog(catalog, plan);
    }
    print(
        "Restoring %s from timeline %s: the base of %s, and %s of log"
            .formatted(
                Moments.format(plan.moment()),
                plan.base().timeline(),
                Moments.format(plan.base().time()),
                Figures.bytes((double) plan.logBytes())));
    for (String rival : plan.rivals()) {
      warn(
          "another server was writing to this archive then, and its data may differ. To restore that instead, add --timeline "
              + rival);
    }
    return restore -> replay(restore, plan, config);
  }

  /** Older data must not pass for the latest state. */
  private void requireNoLaterLog(Catalog catalog, RestorePlan plan) {
    Timeline chosen = catalog.timeline(plan.base().timeline());
    if (chosen.holes().stream().anyMatch(hole -> hole.firstRecord() >= plan.base().nextRecord())) {
      throw latestIsLost("the log has a hole", plan);
    }
    for (Timeline later : catalog.timelines()) {
      if (timeline == null && later.lacksBase() && later.start().isAfter(chosen.start())) {
        throw latestIsLost("no base of their timeline " + later.id() + " has been uploaded", plan);
      }
    }
  }

  private static StorageException latestIsLost(String cause, RestorePlan plan) {
    return new StorageException(
        "the latest writes cannot be restored, because %s. For the data before them, add --until %s"
            .formatted(cause, Moments.format(plan.moment())));
  }

  private Built replay(ArchiveRestore restore, RestorePlan plan, Config config) throws IOException {
    ArchiveRestore.Result result = restore.build(plan, config);
    print(
        "%s %s in %s s, up to dbversion %s"
            .formatted(
                result.resumed() ? "Resumed an interrupted restore, and replayed" : "Replayed",
                count(result.commands(), "command"),
                Figures.tenths(result.replayTime().toMillis() / 1000.0),
                DbVersion.format(result.dbVersion())));
    return new Built(result.keys(), plan.moment());
  }
}
