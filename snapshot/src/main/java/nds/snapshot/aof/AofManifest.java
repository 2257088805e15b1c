package nds.snapshot.aof;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import nds.engine.io.DurableFiles;
import nds.engine.text.Words;
import nds.snapshot.LeadingNumber;
import org.jspecify.annotations.Nullable;

/** The list of files that make up an AOF of Redis 7. */
public final class AofManifest {
  static final String SUFFIX = ".manifest";

  /** Marks a manifest that NDS wrote. Redis drops the comment when it takes the AOF over. */
  private static final String OWN_MARK = "# Written by NDS";

  private static final long MAX_BYTES = 1 << 20;

  private final Path path;
  private final List<Path> files = new ArrayList<>();
  private boolean hasBase;
  private long baseSequence;
  private long incrementSequence;
  private boolean marked;
  private int lineNumber;

  private AofManifest(Path path) {
    this.path = path;
  }

  /**
   * The manifest, if the path is a directory, and otherwise the path.
   *
   * @throws IOException if a directory has no manifest, or several
   */
  public static Path locate(Path path) throws IOException {
    if (!Files.isDirectory(path)) {
      return path;
    }
    List<Path> manifests =
        DurableFiles.list(path).stream().filter(AofManifest::isManifest).toList();
    if (manifests.size() != 1) {
      throw new IOException(
          manifests.isEmpty()
              ? path
                  + " is a directory with no AOF manifest in it: name a file such as dump.rdb, or a directory such as appendonlydir"
              : path + " has several AOF manifests, so name one: " + manifests);
    }
    return manifests.get(0);
  }

  public static boolean isManifest(Path path) {
    return path.toString().endsWith(SUFFIX);
  }

  /** The manifest beside a file that is named as Redis names the parts of an AOF, or null. */
  public static @Nullable Path beside(Path part) {
    Matcher name =
        Pattern.compile("(.+)\\.\\d+\\.(base|incr)\\.(rdb|aof)")
            .matcher(String.valueOf(part.getFileName()));
    Path manifest = name.matches() ? part.resolveSibling(name.group(1) + SUFFIX) : null;
    return manifest != null && Files.exists(manifest) ? manifest : null;
  }

  /** The manifest's path for the settings {@code appenddirname} and {@code appendfilename}. */
  public static Path pathIn(Path directory, String name) {
    return directory.resolve(name + SUFFIX);
  }

  public static AofManifest read(Path path) throws IOException {
    if (Files.size(path) > MAX_BYTES) {
      throw new AofException(path, MAX_BYTES, "too large for a manifest");
    }
    AofManifest manifest = new AofManifest(path);
    String text = new String(Files.readAllBytes(path), UTF_8);
    if (text.isEmpty()) {
      throw manifest.damaged("it is empty");
    }
    for (String line : text.split("\r?\n(?!\\z)", -1)) {
      manifest.readLine(line.stripTrailing());
    }
    return manifest;
  }

  /** Returns the files in loading order. There may be none. */
  public List<Path> files() {
    return List.copyOf(files);
  }

  /**
   * Like {@link #files}, but finds a base that is still beside the manifest's directory. Redis
   * leaves it there if it stops while it takes over the single AOF of an older version.
   */
  public List<Path> filesToLoad() {
    if (hasBase && files.size() == 1 && !Files.exists(files.get(0))) {
      String name = String.valueOf(files.get(0).getFileName());
      Path unmoved = path.resolveSibling("..").resolve(name);
      if (path.endsWith(name + SUFFIX) && Files.exists(unmoved)) {
        return List.of(unmoved);
      }
    }
    return files();
  }

  long baseSequence() {
    return baseSequence;
  }

  /** Whether NDS wrote this manifest, and Redis has not changed it since. */
  boolean isOwn() {
    return marked && files.size() == 1;
  }

  static String textFor(String baseName, long sequence) {
    boolean plain = baseName.matches("[\\w.-]+");
    String word = plain ? baseName : '"' + Words.escape(baseName.getBytes(UTF_8)) + '"';
    return OWN_MARK + "\nfile " + word + " seq " + sequence + " type b\n";
  }

  private void readLine(String line) throws AofException {
    lineNumber++;
    if (line.startsWith("#")) {
      marked |= line.equals(OWN_MARK);
      return;
    }
    Map<String, String> fields = fieldsOf(line);
    String name = fields.getOrDefault("file", "");
    String sequenceText = fields.getOrDefault("seq", "");
    long sequence = LeadingNumber.of(sequenceText);
    if (name.isEmpty() || (sequence == 0 && !sequenceText.matches("0+"))) {
      throw damaged("expected 'file NAME seq NUMBER type LETTER'");
    }
    String type = fields.getOrDefault("type", "");
    switch (type.isEmpty() ? ' ' : type.charAt(0)) {
      case 'b' -> addBase(sibling(name), sequence);
      case 'i' -> addIncrement(sibling(name), sequence);
      case 'h' -> {
        // A rewrite has replaced it, and Redis has yet to delete it.
      }
      default -> throw damaged("the type is none of b, i and h");
    }
  }

  private Map<String, String> fieldsOf(String line) throws AofException {
    byte[] bytes = line.getBytes(UTF_8);
    List<byte[]> words = Words.split(bytes, 0, bytes.length);
    if (words == null || words.size() % 2 != 0) {
      throw damaged("expected pairs of a name and a value");
    }
    Map<String, String> fields = new HashMap<>();
    for (int i = 0; i < words.size(); i += 2) {
      fields.put(
          new String(words.get(i), UTF_8).toLowerCase(Locale.ROOT),
          new String(words.get(i + 1), UTF_8));
    }
    return fields;
  }

  private void addBase(Path file, long sequence) throws AofException {
    if (hasBase) {
      throw damaged("a second base file");
    }
    hasBase = true;
    // Clamp the number, because a rewrite increments it and puts it in a file name.
    baseSequence = Math.max(0, Math.min(sequence, Long.MAX_VALUE / 2));
    files.add(0, file);
  }

  private void addIncrement(Path file, long sequence) throws AofException {
    if (sequence <= incrementSequence) {
      throw damaged("the sequence numbers do not rise");
    }
    incrementSequence = sequence;
    files.add(file);
  }

  private Path sibling(String name) throws AofException {
    if (name.contains("/") || name.contains("\\") || name.matches("\\.\\.?")) {
      throw damaged("'" + name + "' is a path, not the name of a file");
    }
    try {
      return path.resolveSibling(name);
    } catch (InvalidPathException e) {
      throw damaged("'" + name + "' is not a usable name in this locale");
    }
  }

  private AofException damaged(String cause) {
    return new AofException(path, "line " + Math.max(lineNumber, 1), "damaged: " + cause);
  }
}
