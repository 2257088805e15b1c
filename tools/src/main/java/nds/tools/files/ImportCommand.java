package nds.tools.files;

import java.io.IOException;
import java.nio.file.Path;
import nds.server.CommandReplay;
import nds.server.config.Config;
import nds.server.persistence.FileLoader;
import nds.snapshot.DataDirectory;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code nds import}. */
@Command(
    name = "import",
    sortOptions = false,
    description = {
      "Load an RDB or an AOF into a data directory that no server has open.",
      "A file that is refused, or an import that is cut short, changes nothing."
    })
@SuppressWarnings("NullAway.Init") // picocli fills the fields.
public final class ImportCommand extends FileCommand {

  @Parameters(
      paramLabel = "FILE",
      description = "An RDB, an AOF, or the directory or manifest of a multi-part AOF.")
  Path source;

  @Option(names = "--dir", paramLabel = "DIR", required = true, description = "The data directory.")
  Path directory;

  @Option(names = "--force", description = "Replace the data that is in DIR.")
  boolean force;

  @Option(
      names = "--skip-unsupported",
      description = "Leave out, and list, module data and unknown commands.")
  boolean skipUnsupported;

  @Option(
      names = "--aof-load-truncated",
      paramLabel = "yes|no",
      description = "Whether to accept an AOF whose end is cut off. Default: yes.")
  String loadTruncated = "yes";

  @Option(
      names = "--databases",
      paramLabel = "N",
      description = "How many databases the server will have. Default: 16.")
  int databases = 16;

  @Option(
      names = "--maxmemory",
      paramLabel = "SIZE",
      description = "The memory to work in, as for the server. Default: 256mb.")
  String maxMemory = "256mb";

  @Override
  void run() throws IOException {
    Config config =
        readConfig(
            "--maxmemory",
            maxMemory,
            "--databases",
            "" + databases,
            "--aof-load-truncated",
            loadTruncated);
    FileLoader.filesOf(source).forEach(file -> DataDirectory.requireNotDeletedBy(file, directory));
    FileLoader.Summary loaded;
    try (DataDirectory data = DataDirectory.lock(directory)) {
      if (!force && data.hasData()) {
        throw new IOException(directory + " has data: --force replaces it");
      }
      loaded =
          FileLoader.load(
              source, data.staging(), config, skipUnsupported, progress, CommandReplay::new);
      data.install(data.staging().resolve("freezer"));
    }
    loaded.warnings().forEach(this::printError);
    long expired = loaded.expiredKeys();
    String leftOut = expired == 0 ? "" : ", and left out " + expired + " that had expired";
    print("Imported " + loaded.keys() + " keys into " + directory + leftOut);
  }
}
