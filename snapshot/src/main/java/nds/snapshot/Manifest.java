package nds.snapshot;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.zip.Checksum;
import nds.engine.Position;
import nds.engine.StorageException;
import nds.engine.admin.StoredData;
import nds.engine.io.DurableFiles;

/**
 * Describes a snapshot. The file is lines of words, and its last line is a checksum of the rest.
 *
 * @param keysByDatabase the numbered databases that have keys
 */
public record Manifest(
    int formatVersion,
    Instant time,
    Position position,
    SortedMap<Integer, Long> keysByDatabase,
    List<CheckpointFile> files) {
  public static final String FILE_NAME = "NDS-MANIFEST";

  private static final HexFormat HEX = HexFormat.of();
  private static final long MAX_BYTES = 64 << 20;

  /** Describes a new checkpoint. Only the small files have to be read. */
  static Manifest describe(Path checkpoint) {
    Instant time = Instant.now().truncatedTo(ChronoUnit.MILLIS);
    try (StoredData freezer = StoredData.open(checkpoint, StoredData.SMALL_MEMORY_BYTES)) {
      List<CheckpointFile> files = new ArrayList<>();
      for (Path file : DurableFiles.list(checkpoint)) {
        files.add(FileChecksums.of(file, freezer));
      }
      return new Manifest(
          freezer.formatVersion(), time, freezer.position(), keysOf(freezer), List.copyOf(files));
    } catch (IOException e) {
      throw new StorageException("cannot read " + checkpoint, e);
    }
  }

  static SortedMap<Integer, Long> keysOf(StoredData data) {
    SortedMap<Integer, Long> keys = data.keysByDatabase();
    keys.remove(StoredData.SYSTEM_DATABASE);
    return keys;
  }

  public static boolean isIn(Path snapshot) {
    return Files.exists(snapshot.resolve(FILE_NAME));
  }

  /**
   * Reads a snapshot's manifest.
   *
   * @throws StorageException if it is missing, damaged or of a newer format
   */
  public static Manifest read(Path snapshot) {
    Path file = snapshot.resolve(FILE_NAME);
    if (!Files.exists(snapshot)) {
      throw new StorageException(snapshot + " does not exist");
    }
    try {
      String text = Files.size(file) > MAX_BYTES ? "" : Files.readString(file, ISO_8859_1);
      return parse(text, file.toString(), snapshot);
    } catch (NoSuchFileException e) {
      throw new StorageException(file + " is missing: this is no snapshot, or a damaged one");
    } catch (IOException e) {
      throw new StorageException("cannot read " + file, e);
    }
  }

  /** Like {@link #read}, for a {@link #text} from elsewhere, which errors call {@code source}. */
  public static Manifest parse(String text, String source) {
    return parse(text, source, Path.of(FILE_NAME));
  }

  public long keys() {
    return keysByDatabase.values().stream().mapToLong(Long::longValue).sum();
  }

  /** Whether both are of one snapshot, or of copies of it. */
  public boolean describesSameSnapshot(Manifest other) {
    return time.equals(other.time) && files.equals(other.files);
  }

  public long bytes() {
    return files.stream().mapToLong(CheckpointFile::bytes).sum();
  }

  /** The dbversion as INFO shows it. */
  public String dbVersionText() {
    return HEX.toHexDigits(position.dbVersion());
  }

  /** Writes the file and syncs it. */
  public void writeInto(Path snapshot) throws IOException {
    DurableFiles.sync(Files.writeString(snapshot.resolve(FILE_NAME), text(), ISO_8859_1));
  }

  /** Returns the file's content. */
  public String text() {
    StringBuilder text = new StringBuilder();
    text.append("format " + formatVersion + "\n");
    text.append("time " + time + "\n");
    text.append("dbversion " + dbVersionText() + "\n");
    text.append("bookmark " + HEX.formatHex(position.bookmark()) + "\n");
    keysByDatabase.forEach((database, keys) -> text.append("keys " + database + " " + keys + "\n"));
    for (CheckpointFile file : files) {
      text.append(
          "file " + file.name() + " " + file.bytes() + " " + HEX.toHexDigits(file.crc32c()) + "\n");
    }
    return withChecksum(text.toString());
  }

  private static String withChecksum(String body) {
    Checksum checksum = CheckpointFile.newChecksum();
    checksum.update(body.getBytes(ISO_8859_1));
    return body + "checksum " + HEX.toHexDigits((int) checksum.getValue()) + "\n";
  }

  private static Manifest parse(String text, String source, Path snapshot) {
    String body = text.substring(0, Math.max(0, text.lastIndexOf("checksum ")));
    if (!text.equals(withChecksum(body))) {
      throw new StorageException(source + " is damaged: its checksum is wrong");
    }
    try {
      return parseBody(snapshot, body);
    } catch (IllegalArgumentException | IndexOutOfBoundsException | DateTimeException e) {
      throw new StorageException(source + " is damaged", e);
    }
  }

  private static Manifest parseBody(Path snapshot, String body) {
    List<String[]> lines = body.lines().map(line -> line.split(" ", -1)).toList();
    int formatVersion = Integer.parseInt(lines.get(0)[1]);
    StoredData.requireReadable(snapshot, formatVersion);
    SortedMap<Integer, Long> keys = new TreeMap<>();
    List<CheckpointFile> files = new ArrayList<>();
    for (String[] words : lines) {
      if (words[0].equals("keys")) {
        keys.put(Integer.parseInt(words[1]), Long.parseLong(words[2]));
      } else if (words[0].equals("file")) {
        files.add(
            new CheckpointFile(
                words[1], Long.parseLong(words[2]), HexFormat.fromHexDigits(words[3])));
      }
    }
    Position position =
        new Position(HexFormat.fromHexDigitsToLong(lines.get(2)[1]), HEX.parseHex(lines.get(3)[1]));
    return new Manifest(
        formatVersion, Instant.parse(lines.get(1)[1]), position, keys, List.copyOf(files));
  }
}
