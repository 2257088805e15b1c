package nds.tools.files;

import java.nio.file.Path;
import nds.snapshot.BackupDirectory;
import nds.snapshot.Snapshots;
import nds.snapshot.Verification;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

/** {@code ./nds verify}. */
@Command(
    name = "verify",
    description = {
      "Check a snapshot, backups or a stopped data directory.",
      "Reads every file and key, changes nothing, and exits with 1 if anything is damaged."
    })
public final class VerifyCommand extends FileCommand {
  @Parameters(
      paramLabel = "PATH",
      description = "A snapshot, one backup, a directory of backups, or a data directory.")
  Path path = Path.of("");

  @Override
  void run() {
    if (BackupDirectory.isAt(path)) {
      Snapshots.names(path).forEach(name -> verify(Snapshots.pathOf(path, name)));
    } else {
      verify(path);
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
