package nds.server.persistence;

import static nds.server.config.PersistenceSettings.APPENDFILENAME;
import static nds.server.config.PersistenceSettings.DBFILENAME;
import static nds.server.config.PersistenceSettings.LOAD_ON_STARTUP;
import static nds.server.config.PersistenceSettings.PRELOAD_FILE;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Objects;
import java.util.function.Function;
import java.util.stream.Stream;
import nds.engine.Engine;
import nds.engine.EngineOptions;
import nds.engine.Position;
import nds.engine.StorageException;
import nds.engine.admin.StoredData;
import nds.engine.io.FreezerSwap;
import nds.server.config.ClusterSettings;
import nds.server.config.Config;
import nds.server.config.ConfigException;
import nds.server.config.Settings;
import nds.server.exec.DataLossLog;
import nds.server.process.MachineMemory;
import nds.server.stats.Info;
import nds.snapshot.BackupDirectory;
import nds.snapshot.DataDirectory;
import nds.snapshot.Progress;
import nds.snapshot.Snapshots;
import nds.snapshot.TemporaryDirectory;
import nds.snapshot.TemporaryFile;
import nds.snapshot.aof.AofManifest;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The engine that a server starts with, holding the data that the configuration asks for. */
public final class OpenData implements AutoCloseable {
  static final String DISPLACED = "displaced";

  private final Config config;
  private final Path directory;
  private final PreloadRecord preloaded;
  private final RdbFile rdb;
  private final Replay.Factory replays;
  private FileLoader.Summary loaded = FileLoader.Summary.NOTHING;
  private @Nullable Engine engine;

  /** Locks {@code dir} with {@code nds no}, where the engine locks only its scratch space. */
  private @Nullable DataDirectory lock;

  private OpenData(Config config, Replay.Factory replays) {
    this.replays = replays;
    this.config = config;
    directory = config.get(Settings.DIR);
    preloaded = new PreloadRecord(directory);
    rdb = new RdbFile(config, config.get(DBFILENAME));
  }

  /**
   * Opens the engine, and first loads a file if the configuration asks for that.
   *
   * @throws StorageException if a file is refused, which leaves the data as it was
   */
  public static OpenData open(
      Config config, Function<EngineOptions, Engine> opener, Replay.Factory replays) {
    checkPaths(config);
    OpenData data = new OpenData(config, replays);
    boolean opened = false;
    try {
      if (config.get(Settings.NDS)) {
        data.openFreezer(opener);
      } else {
        data.openScratch(opener);
      }
      opened = true;
      return data;
    } catch (IOException e) {
      throw new StorageException("cannot load the data", e);
    } catch (StorageException e) {
      throw config.get(ClusterSettings.ENABLED) ? explainedForCluster(e) : e;
    } finally {
      if (!opened) {
        data.close();
      }
    }
  }

  /** The engine and the loaders blame {@code databases}, which cluster mode sets to 1. */
  private static StorageException explainedForCluster(StorageException failure) {
    String message = String.valueOf(failure.getMessage());
    return message.contains("databases")
        ? new StorageException(
            message
                + ". Cluster mode has only database 0: start with 'cluster-enabled no', and move"
                + " or delete the keys of the others")
        : failure;
  }

  public Engine engine() {
    return Objects.requireNonNull(engine);
  }

  public void describeIn(Info info) {
    info.add(
        "Persistence",
        fields ->
            fields
                .add("rdb_last_load_keys_expired", loaded.expiredKeys())
                .add("rdb_last_load_keys_loaded", loaded.keys()));
  }

  /** Closes the engine without a flush, if it is still open, and removes any scratch space. */
  @Override
  public synchronized void close() {
    if (engine != null) {
      engine.closeWithoutFlush();
    }
    if (lock != null) {
      lock.close();
      lock = null;
    }
  }

  public static EngineOptions engineOptions(Config config, Path directory) {
    return new EngineOptions(directory)
        .maxMemoryBytes(MachineMemory.maxMemoryBytes(config))
        .databases(config.get(Settings.DATABASES))
        .indexesSlots(config.get(ClusterSettings.ENABLED));
  }

  /** Returns null if there is none. As in Redis, a relative path starts at {@code dir}. */
  private static @Nullable Path preloadFile(Config config) {
    String path = config.get(PRELOAD_FILE);
    try {
      return path.isEmpty() ? null : config.get(Settings.DIR).resolve(path);
    } catch (InvalidPathException e) {
      throw new ConfigException("preload-file: not a usable path in this locale: " + e.getReason());
    }
  }

  static boolean hasData(Engine engine) {
    return engine.stats().keys() + engine.systemDatabase().size().keys() > 0;
  }

  private static void checkPaths(Config config) {
    ReservedFiles.checkDirectives(config);
    BackupDirectory.requireNoneAt(config.get(Settings.DIR));
    Path source = preloadFile(config);
    if (source != null) {
      DataDirectory.requireNotDeletedBy(source, config.get(Settings.DIR));
    }
  }

  private void openFreezer(Function<EngineOptions, Engine> opener) throws IOException {
    Engine live = opener.apply(engineOptions(config, directory));
    engine = live;
    TemporaryDirectory.removeAll(directory);
    removeTemporaryFiles();
    keepDataBeforeUpgrade();
    boolean hasData = hasData(live);
    boolean everWritten =
        hasData || live.host().storedPosition().dbVersion() != Position.START.dbVersion();
    Path source = fileToPreload(everWritten);
    if (source != null) {
      try (TemporaryDirectory staging = TemporaryDirectory.in(directory)) {
        PreloadRecord.Identity identity = preload(source, staging.path());
        displace(live, staging.freezer(), hasData);
        preloaded.write(identity);
      }
    } else if (hasData && !config.get(LOAD_ON_STARTUP)) {
      try (TemporaryDirectory staging = TemporaryDirectory.in(directory)) {
        Engine.open(engineOptions(config, staging.path())).close();
        displace(live, staging.freezer(), true);
      }
    } else if (!hasData && config.get(LOAD_ON_STARTUP) && preloadFile(config) == null) {
      hintAtAnyFile("The freezer is empty, and with 'nds yes'");
    } else if (hasData && Files.exists(rdb.path()) && rdb.isLeftFromNdsNo()) {
      hintAt("A server with 'nds no' has used this directory, and with 'nds yes'", rdb.path());
    }
  }

  private void keepDataBeforeUpgrade() {
    try {
      Path snapshot = Snapshots.adoptDataBeforeUpgrade(directory);
      if (snapshot != null) {
        log()
            .warn(
                "The data now has storage format {}, which earlier releases refuse. To go back, and lose the writes since the upgrade, stop the server and run the earlier release's 'nds restore {} --dir {} --force'. Otherwise free that snapshot's space with NDS DROPSNAPSHOT {}",
                StoredData.FORMAT_VERSION,
                snapshot,
                directory,
                Snapshots.nameOf(snapshot));
      }
    } catch (IOException | StorageException e) {
      log()
          .warn(
              "Cannot make a snapshot of {}, and the next start will try again: {}",
              directory.resolve(FreezerSwap.BEFORE_UPGRADE),
              e.getMessage());
    }
  }

  private void displace(Engine live, Path freezer, boolean hasData) {
    if (hasData) {
      String keys = DataLossLog.keys(live.stats().keys());
      Path snapshot = Snapshots.replaceKeepingOld(live, directory, freezer, DISPLACED);
      log()
          .warn(
              "The data that was here is set aside as the snapshot {}. It has {}", snapshot, keys);
    } else {
      live.replaceData(freezer, null);
    }
  }

  private void openScratch(Function<EngineOptions, Engine> opener) throws IOException {
    RdbOnlyMode.checkSettings(config);
    // A clean stop deletes the scratch space.
    boolean stoppedUncleanly = TemporaryDirectory.existsIn(directory);
    lock = DataDirectory.lock(directory);
    Path scratch = lock.staging();
    removeTemporaryFiles();
    boolean preloadsItsStore = isRdbThePreloadFile();
    Path source = preloadsItsStore ? null : fileToPreload(Files.exists(rdb.path()));
    if (source != null) {
      PreloadRecord.Identity identity = preload(source, scratch);
      if (Files.exists(rdb.path())) {
        rdb.keepUnderAnotherName();
      }
      try (Engine reader = SaveQueue.openSource(scratch, config.get(Settings.DATABASES))) {
        rdb.write(reader, RdbSaver.options(config));
      }
      preloaded.write(identity);
    } else if (!preloadsItsStore && !config.get(LOAD_ON_STARTUP)) {
      rdb.moveToSnapshot();
    } else if (Files.exists(rdb.path())) {
      load(rdb.path(), scratch);
    } else {
      hintAtAnyFile("There is no " + config.get(DBFILENAME) + ", and");
    }
    if (Files.exists(directory.resolve("freezer"))) {
      log().warn("With 'nds no', the data in {} is not used", directory.resolve("freezer"));
    }
    engine = opener.apply(engineOptions(config, scratch));
    if (stoppedUncleanly) {
      RunningMarker.logRecovery(engine, describeLastSave());
    }
  }

  private String describeLastSave() throws IOException {
    if (!Files.exists(rdb.path())) {
      return "no save, since there is no " + rdb.path().getFileName();
    }
    long savedMillis = Files.getLastModifiedTime(rdb.path()).toMillis();
    return "the save that ended at " + Instant.ofEpochMilli(savedMillis);
  }

  private boolean isRdbThePreloadFile() throws IOException {
    Path source = preloadFile(config);
    return source != null
        && Files.exists(source)
        && source.toRealPath().equals(directory.toRealPath().resolve(config.get(DBFILENAME)));
  }

  /** Returns the {@code preload-file}, or null if none is set or it was loaded earlier. */
  private @Nullable Path fileToPreload(boolean hasStore) throws IOException {
    Path path = preloadFile(config);
    if (path == null) {
      return null;
    }
    Path source = AofManifest.locate(path);
    if (hasStore && config.get(LOAD_ON_STARTUP) && preloaded.covers(source)) {
      log()
          .info(
              "{} was loaded at an earlier start. To load it again, delete {}",
              path,
              directory.resolve(PreloadRecord.FILE_NAME));
      return null;
    }
    return source;
  }

  /** The file is hashed before the load, so that a file which changes meanwhile counts as new. */
  private PreloadRecord.Identity preload(Path source, Path target) throws IOException {
    FileLoader.filesOf(source);
    PreloadRecord.Identity identity = PreloadRecord.identify(source);
    load(source, target);
    return identity;
  }

  private void load(Path source, Path target) throws IOException {
    log().info("Loading {}", source);
    loaded = FileLoader.load(source, target, config, false, Progress.NONE, replays);
    loaded.warnings().forEach(log()::warn);
    log().info("Loaded {} keys", loaded.keys());
  }

  private void hintAtAnyFile(String reason) {
    Stream.of(
            AofRewriter.manifest(config), directory.resolve(config.get(APPENDFILENAME)), rdb.path())
        .filter(Files::exists)
        .forEach(file -> hintAt(reason, file));
  }

  private static void hintAt(String reason, Path file) {
    log()
        .warn(
            "{} {} is not read. To load it, start with 'preload-file {}'",
            reason,
            file.getFileName(),
            file);
  }

  private void removeTemporaryFiles() throws IOException {
    TemporaryFile.removeLeftovers(directory);
    TemporaryFile.removeLeftovers(AofRewriter.directory(config));
  }

  private static Logger log() {
    return LoggerFactory.getLogger(OpenData.class);
  }
}
