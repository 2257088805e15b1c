package nds.tools.backup;

import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Callable;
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
public final class VerifyCommand extends Tool implements Callable<Integer> {
  @Parameters(
      paramLabel = "PATH",
      description = "A snapshot, one backup, a directory of backups, or a data directory.")
  Path path = Path.of("");

  @Override
  public Integer call() {
    List<Path> subjects =
        BackupDirectory.isAt(path)
            ? Snapshots.names(path).stream().map(name -> Snapshots.pathOf(path, name)).toList()
            : List.of(path);
    boolean sound = true;
    for (Path subject : subjects) {
      sound &= verify(subject);
    }
    return sound ? 0 : 1;
  }

  private boolean verify(Path subject) {
    Verification result = withProgress(progress -> Verification.of(subject, progress));
    result.faults().forEach(this::complain);
    if (result.faults().isEmpty()) {
      print(
          subject
              + " is sound: "
              + count(result.keys(), "key")
              + ", "
              + count(result.files(), "file"));
    }
    return result.faults().isEmpty();
  }
}
