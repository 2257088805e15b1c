package nds.server.persistence;

import static nds.server.config.PersistenceSettings.DBFILENAME;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import nds.engine.Engine;
import nds.engine.io.DurableFiles;
import nds.server.config.Config;
import nds.server.config.Settings;
import nds.snapshot.Snapshots;
import nds.snapshot.TemporaryFile;
import nds.snapshot.rdb.RdbReader;
import nds.snapshot.rdb.RdbWriter;
import org.slf4j.LoggerFactory;

/** An RDB in {@code dir}. Under {@code dbfilename} it may be the only copy of its data. */
final class RdbFile {
  /** Marks a file that a server with {@code nds no} kept its data in. */
  private static final String AUX_ONLY_COPY = "nds-of-record";

  private final Path directory;
  private final Path path;
  private final boolean isDbFile;
  private final boolean hasFreezer;
  private final PreloadRecord preloaded;

  RdbFile(Config config, String name) {
    directory = config.get(Settings.DIR);
    path = directory.resolve(name);
    isDbFile = name.equals(config.get(DBFILENAME));
    hasFreezer = config.get(Settings.NDS);
    preloaded = new PreloadRecord(directory);
  }

  Path path() {
    return path;
  }

  void write(Engine source, RdbWriter.Options options) throws IOException {
    boolean isOnlyCopy = isDbFile && !hasFreezer;
    if (isOnlyCopy) {
      options.aux(AUX_ONLY_COPY, "1");
    }
    try (TemporaryFile temporary = TemporaryFile.of(path)) {
      RdbWriter.write(source, temporary, options);
      if (isOnlyCopy) {
        // The file has writes that a freezer lacks, so preload-file must see it as a new file.
        temporary.publish();
        return;
      }
      if (isDbFile && isUnreadStore()) {
        keepUnderAnotherName();
      }
      preloaded.whileReplacing(path, temporary::publish);
    }
  }

  /** Whether a server with {@code nds no} wrote the file, and it has not been preloaded since. */
  boolean isLeftFromNdsNo() throws IOException {
    return RdbReader.auxNames(path).contains(AUX_ONLY_COPY) && !preloaded.isOf(path);
  }

  /** Renames the file to a snapshot. If both names stayed, a copy onto one would change both. */
  void moveToSnapshot() throws IOException {
    if (Files.exists(path)) {
      keepUnderAnotherName();
      Files.delete(path);
    }
  }

  /** Gives the file a second name, which keeps it through the save that follows. */
  void keepUnderAnotherName() throws IOException {
    Path snapshot = Snapshots.pathOf(directory, OpenData.DISPLACED + ".rdb");
    for (int number = 2; isTaken(snapshot); number++) {
      snapshot = Snapshots.pathOf(directory, OpenData.DISPLACED + "-" + number + ".rdb");
    }
    if (!Files.exists(snapshot)) {
      DurableFiles.linkOrCopy(path.toRealPath(), snapshot);
      DurableFiles.sync(snapshot);
      DurableFiles.sync(directory);
    }
    LoggerFactory.getLogger(RdbFile.class)
        .warn("The data that was in {} is set aside as the snapshot {}", path, snapshot);
  }

  private boolean isTaken(Path snapshot) throws IOException {
    return Files.exists(snapshot) && (snapshot.equals(path) || !Files.isSameFile(snapshot, path));
  }

  /** Whether the file may be the only copy of its data, left by Redis or by {@code nds no}. */
  private boolean isUnreadStore() throws IOException {
    return Files.exists(path)
        && (RdbReader.isFromNds(path) ? isLeftFromNdsNo() : !preloaded.isOf(path));
  }
}
