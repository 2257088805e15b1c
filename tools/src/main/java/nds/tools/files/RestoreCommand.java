package nds.tools.files;

import java.nio.file.Path;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

/** {@code ./nds restore}. */
@Command(
    name = "restore",
    description = {
      "Put a snapshot's data into a data directory.",
      "The snapshot is checked and stays intact. The old data stays until the new is complete."
    })
public final class RestoreCommand extends AbstractRestoreCommand {
  @Parameters(paramLabel = "SNAPSHOT", description = "A snapshot's directory, or a copy of it.")
  Path snapshot = Path.of("");

  @Override
  Path snapshot() {
    return snapshot;
  }
}
