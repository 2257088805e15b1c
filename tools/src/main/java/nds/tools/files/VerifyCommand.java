package nds.tools.files;

import java.nio.file.Path;
import nds.archive.Archive;
import nds.archive.ArchiveVerification;
import nds.snapshot.BackupDirectory;
import nds.snapshot.Snapshots;
import nds.snapshot.Verification;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

/** {@code ./nds verify}. */
@Command(
    name = "verify",
    description = {
      "Check a snapshot, backups, an archive or a stopped data directory.",
      "Reads every file, changes nothing, and exits with 1 if anything is damaged."
    })
@SuppressWarnings("NullAway.Init") // picocli fills the fields.
public final class VerifyCommand extends FileCommand {
  @Parameters(
      paramLabel = "PATH",
      description =
          "A snapshot, one backup, a directory of backups, a data directory, or an archive's directory or URL.")
  Location location;

  @Mixin KeyFileOption key = new KeyFileOption();

  @Override
  void run() {
    Path path = key.plainPathOf(location);
    if (path == null) {
      verifyArchive();
    } else if (BackupDirectory.isAt(path)) {
      Snapshots.names(path).forEach(name -> verify(Snapshots.pathOf(path, name)));
    } else {
      verify(path);
    }
  }

  private void verifyArchive() {
    try (Archive archive = key.open(location)) {
      ArchiveVerification result = archive.verify(progress);
      result.warnings().forEach(this::warn);
      result.faults().forEach(this::reportFailure);
      if (result.snapshots() == 0) {
        reportFailure(location + " has no snapshot, so nothing can be restored from it");
      } else if (result.faults().isEmpty()) {
        print(
            "%s is sound: %s in %s, and %s of log without a hole"
                .formatted(
                    location,
                    count(result.snapshots(), "snapshot"),
                    count(result.files(), "file"),
                    count(result.records(), "record")));
      }
    }
  }

  private void verify(Path subject) {
    Verification result = Verification.of(subject, progress);
    result.faults().forEach(this::reportFailure);
    if (result.faults().isEmpty()) {
      String contents = count(result.keys(), "key") + ", " + count(result.files(), "file");
      print(subject + " is sound: " + contents);
    }
  }
}
