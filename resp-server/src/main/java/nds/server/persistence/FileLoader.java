package nds.server.persistence;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalLong;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import nds.engine.Engine;
import nds.engine.Position;
import nds.server.base.Text;
import nds.server.command.Command;
import nds.server.command.CommandError;
import nds.server.command.Flag;
import nds.server.config.Config;
import nds.server.config.PersistenceSettings;
import nds.server.resp.ReplyWriter;
import nds.snapshot.Progress;
import nds.snapshot.aof.AofCommands;
import nds.snapshot.aof.AofException;
import nds.snapshot.aof.AofManifest;
import nds.snapshot.rdb.RdbException;
import nds.snapshot.rdb.RdbReader;
import nds.snapshot.rdb.RdbSummary;
import org.jspecify.annotations.Nullable;

/**
 * Builds a new freezer from an RDB or an AOF, within {@code maxmemory}. The source is only read.
 */
public final class FileLoader {

  private static final int RDB_END = 0xff;
  private static final int MAX_LISTED_FAILURES = 100;
  private static final String HOW_TO_SKIP = " (nds import --skip-unsupported leaves it out)";

  /**
   * The result of a load.
   *
   * @param expiredKeys those of an RDB that were left out because their time had passed
   * @param warnings tell of all else that was left out, and of what was repaired
   */
  public record Summary(long keys, long expiredKeys, List<String> warnings) {
    static final Summary NOTHING = new Summary(0, 0, List.of());
  }

  private final Engine engine;
  private final Path directory;
  private final Config config;
  private final boolean skipUnsupported;
  private final Progress progress;
  private final Replay.Factory replays;
  private final List<String> warnings = new ArrayList<>();
  private @Nullable Replay replay;
  private boolean replayBegunInFile;
  private long reportedOffset;
  private long expiredKeys;
  private long failedCommands;

  /** Present as long as the data is exactly that of a file that NDS wrote. */
  private OptionalLong dbVersion = OptionalLong.empty();

  private FileLoader(
      Engine engine,
      Path directory,
      Config config,
      boolean skipUnsupported,
      Progress progress,
      Replay.Factory replays) {
    this.engine = engine;
    this.directory = directory;
    this.config = config;
    this.skipUnsupported = skipUnsupported;
    this.progress = progress;
    this.replays = replays;
  }

  /**
   * Makes {@code freezer/} in an empty directory. After a failure the directory must be discarded.
   *
   * @param source a file, an AOF's manifest, or the directory of one
   * @param config gives {@code maxmemory}, {@code databases}, {@code aof-load-truncated}, and the
   *     names and settings of an AOF's commands
   * @param skipUnsupported leave out, with a warning, what cannot be kept or is not understood
   */
  public static Summary load(
      Path source,
      Path directory,
      Config config,
      boolean skipUnsupported,
      Progress progress,
      Replay.Factory replays)
      throws IOException {
    List<Path> files = filesOf(source);
    long totalBytes = 0;
    for (Path file : files) {
      totalBytes += Files.size(file);
    }
    progress.begin("loading", totalBytes);
    Engine engine = Engine.open(OpenData.engineOptions(config, directory).savePoints(List.of()));
    try {
      FileLoader loader =
          new FileLoader(engine, directory, config, skipUnsupported, progress, replays);
      Path manifest = AofManifest.beside(source);
      if (manifest != null) {
        loader.warnings.add(source + " is only one part of an AOF: " + manifest + " names all");
      }
      if (files.isEmpty() || totalBytes == 0) {
        loader.warnings.add(source + (files.isEmpty() ? " names no file to load" : " is empty"));
      }
      return loader.loadAll(files, AofManifest.isManifest(AofManifest.locate(source)));
    } finally {
      engine.closeWithoutFlush();
    }
  }

  /** Returns the files to load, in order. It fails unless all of them exist. */
  public static List<Path> filesOf(Path source) throws IOException {
    Path first = AofManifest.locate(source);
    requireFile(first);
    if (!AofManifest.isManifest(first)) {
      if (Files.size(first) == 0 && !isNamedAsAof(first)) {
        throw new IOException(first + " is empty");
      }
      return List.of(first);
    }
    List<Path> files = AofManifest.read(first).filesToLoad();
    for (Path file : files) {
      requireFile(file);
    }
    return files;
  }

  private static boolean isNamedAsAof(Path file) {
    return file.toString().endsWith(".aof");
  }

  private static void requireFile(Path file) throws IOException {
    if (!Files.isRegularFile(file)) {
      throw new IOException(
          AofException.shown(file.toString())
              + (Files.exists(file) ? " is not a regular file" : " does not exist"));
    }
  }

  private Summary loadAll(List<Path> files, boolean fromManifest) throws IOException {
    for (int i = 0; i < files.size(); i++) {
      try (FileChannel channel = FileChannel.open(files.get(i))) {
        loadFile(files.get(i), channel, i == files.size() - 1, fromManifest);
      }
    }
    if (failedCommands > MAX_LISTED_FAILURES) {
      warnings.add(failedCommands + " commands failed in all");
    }
    Position position =
        dbVersion.isPresent()
            ? new Position(dbVersion.getAsLong(), Position.START.bookmark())
            : Position.unique();
    engine.host().setPositionSource(() -> position);
    engine.host().notePositionMoved();
    engine.flushAndWait();
    return new Summary(engine.stats().keys(), expiredKeys, List.copyOf(warnings));
  }

  private void loadFile(Path file, FileChannel channel, boolean isLast, boolean fromManifest)
      throws IOException {
    reportedOffset = 0;
    replayBegunInFile = false;
    long offset = 0;
    if (RdbReader.beginsAsRdb(file)) {
      RdbSummary rdb = loadRdb(file, channel, !isLast || !endsAsRdb(channel));
      offset = rdb.bytes();
      boolean isAof =
          !file.toString().endsWith(".rdb")
              && (fromManifest || isNamedAsAof(file) || isMarkedAsAof(rdb));
      // Redis too stops at the end of an RDB, and one taken from a replication link has more.
      if (isLast && !isAof && offset < channel.size() && !commandsBeginAt(channel, offset)) {
        warnings.add(file + ": ignored " + (channel.size() - offset) + " bytes after the RDB");
        return;
      }
    } else if (channel.size() > 0 && byteAt(channel, 0) != '*' && byteAt(channel, 0) != '#') {
      throw new AofException(file, 0, "this is neither an RDB nor an AOF");
    }
    long cutBytes =
        AofCommands.read(file, channel, offset, (args, at) -> run(file, args, at), warnings::add);
    if (cutBytes > 0) {
      acceptCut(file, channel.size() - cutBytes, cutBytes, isLast);
    }
    reached(channel.size());
  }

  /** Keeps expired keys if commands may follow, because one of those may persist them. */
  private RdbSummary loadRdb(Path file, FileChannel channel, boolean commandsMayFollow)
      throws IOException {
    RdbReader.Options options =
        new RdbReader.Options()
            .skipUnsupported(skipUnsupported)
            .keepExpired(commandsMayFollow)
            .warnings(warning -> warnings.add(file + ": " + warning))
            .progress((bytes, keys) -> reached(bytes));
    boolean isFirst = !OpenData.hasData(engine);
    int warningsBefore = warnings.size();
    RdbSummary rdb;
    try {
      rdb = RdbReader.load(Channels.newInputStream(channel), engine, options);
    } catch (RdbException e) {
      throw new IOException(file + ": " + e.getMessage() + (e.isSkippable() ? HOW_TO_SKIP : ""), e);
    }
    expiredKeys += rdb.expiredKeys();
    rdb.skipped().forEach(what -> warnings.add(file + ": left out: " + what));
    if (rdb.skippedCount() > rdb.skipped().size()) {
      warnings.add(file + ": left out " + rdb.skippedCount() + " in all");
    }
    boolean exact = isFirst && rdb.expiredKeys() == 0 && warnings.size() == warningsBefore;
    dbVersion = exact ? rdb.dbVersion() : OptionalLong.empty();
    return rdb;
  }

  private void run(Path file, byte[][] args, long offset) throws AofException {
    if (replay == null) {
      replay = replays.create(engine, directory, config);
    }
    if (!replayBegunInFile) {
      replay.beginFile();
      replayBegunInFile = true;
      dbVersion = OptionalLong.empty();
    }
    reached(offset);
    CommandError error = replay.run(args);
    if (error == null) {
      return;
    }
    Command command = replay.find(args);
    String cause =
        ("'" + subjectOf(command, args) + "' failed: " + ReplyWriter.oneLine(error.reply()).strip())
            .replaceAll("[^ -~]", "?");
    // The commands after it would change another database.
    if (command != null && command.has(Flag.SELECTS_DATABASE)) {
      throw new AofException(file, offset, cause + ", and `databases` is " + engine.databases());
    }
    // Redis goes on after any error. That gives the same data only if the command fails in Redis
    // too.
    // Any other error may mean that the file is from a newer server, which carried the command out.
    if (!skipUnsupported && error.kind() != CommandError.Kind.DATA) {
      throw new AofException(file, offset, cause + HOW_TO_SKIP);
    }
    if (++failedCommands <= MAX_LISTED_FAILURES) {
      warnings.add(AofException.describe(file, offset, cause));
    }
  }

  /** Returns a command's words up to its first key, which is usually the second word. */
  private static String subjectOf(@Nullable Command command, byte[][] args) {
    int words = command == null ? 2 : Math.max(2, command.legacyRange().first() + 1);
    return Stream.of(args)
        .limit(words)
        .map(word -> Text.quoted(word, 64))
        .collect(Collectors.joining(" "));
  }

  private void acceptCut(Path file, long offset, long cutBytes, boolean isLast)
      throws AofException {
    String cut = "the last " + cutBytes + " bytes are an unfinished command or transaction";
    if (!isLast) {
      throw new AofException(file, offset, cut + ", and another file follows");
    }
    if (!config.get(PersistenceSettings.AOF_LOAD_TRUNCATED)) {
      throw new AofException(file, offset, cut + ", and aof-load-truncated is no");
    }
    warnings.add(file + ", at offset " + offset + ": " + cut + ", and were left out");
  }

  private void reached(long offset) {
    progress.advance(offset - reportedOffset);
    reportedOffset = offset;
  }

  private static boolean isMarkedAsAof(RdbSummary rdb) {
    return "1".equals(rdb.aux().get("aof-preamble")) || "1".equals(rdb.aux().get("aof-base"));
  }

  /** Whether a command's count, or an annotation, begins at this offset. */
  private static boolean commandsBeginAt(FileChannel channel, long offset) throws IOException {
    int first = byteAt(channel, offset);
    int second = byteAt(channel, offset + 1);
    return first == '#' || (first == '*' && second >= '1' && second <= '9');
  }

  /** An RDB's last record is followed by a checksum of eight bytes or, in old ones, by nothing. */
  private static boolean endsAsRdb(FileChannel channel) throws IOException {
    long size = channel.size();
    boolean endsAsCommand = byteAt(channel, size - 2) == '\r' && byteAt(channel, size - 1) == '\n';
    return !endsAsCommand
        && (byteAt(channel, size - 1) == RDB_END || byteAt(channel, size - 9) == RDB_END);
  }

  /** Returns -1 for an offset outside the file. */
  private static int byteAt(FileChannel channel, long offset) throws IOException {
    ByteBuffer one = ByteBuffer.allocate(1);
    return offset < 0 || channel.read(one, offset) < 1 ? -1 : one.get(0) & 0xff;
  }
}
