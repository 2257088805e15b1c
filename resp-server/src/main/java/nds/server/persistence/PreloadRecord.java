package nds.server.persistence;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.DigestOutputStream;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.StringJoiner;
import nds.snapshot.TemporaryFile;
import nds.snapshot.aof.AofManifest;
import org.jspecify.annotations.Nullable;

/**
 * Remembers the last {@code preload-file} that a directory took in.
 *
 * <p>It is kept beside the data, not in it, so that it outlives FLUSHALL, a full sync and a
 * restore, none of which asks for the file again. It is written after the load and before any
 * client is served: a crash in between repeats the load, over no newer write.
 */
final class PreloadRecord {
  static final String FILE_NAME = "preloaded";

  /** A digest that matches any content, recorded while the server itself replaces the file. */
  private static final String OWN_OUTPUT = "own";

  /**
   * @param stamp the sizes and times of its files, which spare a restart from reading them
   */
  record Identity(String digest, String stamp, Path source) {}

  /** Replaces a file. */
  interface Publishing {
    void run() throws IOException;
  }

  private final Path file;

  PreloadRecord(Path directory) {
    file = directory.resolve(FILE_NAME);
  }

  /** Hashes a file, or all the files of a manifest. */
  static Identity identify(Path source) throws IOException {
    String stamp = stampOf(source);
    MessageDigest digest = sha256();
    try (OutputStream digesting = new DigestOutputStream(OutputStream.nullOutputStream(), digest)) {
      for (Path part : partsOf(source)) {
        try (InputStream content = Files.newInputStream(part)) {
          content.transferTo(digesting);
        }
      }
    }
    return new Identity(HexFormat.of().formatHex(digest.digest()), stamp, realPath(source));
  }

  /** Whether this content was loaded, under any name, or came from this server's own data. */
  boolean covers(Path source) throws IOException {
    Identity last = read();
    if (last == null) {
      return false;
    }
    Path path = realPath(source);
    if (!Files.exists(source)) {
      // A directory that is gone can no longer be told from its manifest.
      return last.source.startsWith(path);
    }
    boolean samePath = last.source.equals(path);
    if (samePath && last.stamp.equals(stampOf(source))) {
      return true;
    }
    Identity now = identify(source);
    boolean covered =
        last.digest.equals(now.digest) || (samePath && last.digest.equals(OWN_OUTPUT));
    if (covered) {
      write(now);
    }
    return covered;
  }

  /** Whether this very file was loaded, and has not changed since. */
  boolean isOf(Path source) throws IOException {
    Identity last = read();
    return last != null
        && last.source.equals(realPath(source))
        && last.stamp.equals(stampOf(source));
  }

  void write(Identity identity) throws IOException {
    String text = identity.digest + "\n" + identity.stamp + "\n" + identity.source;
    TemporaryFile.write(file, text.getBytes(UTF_8));
  }

  /** A save over the preloaded file must not look like a new file to load. */
  void whileReplacing(Path target, Publishing publishing) throws IOException {
    Identity last = read();
    if (last == null || !last.source.equals(realPath(target))) {
      publishing.run();
      return;
    }
    write(new Identity(OWN_OUTPUT, "", last.source));
    try {
      publishing.run();
    } finally {
      write(identify(target));
    }
  }

  private @Nullable Identity read() throws IOException {
    if (!Files.exists(file)) {
      return null;
    }
    List<String> lines = List.of(Files.readString(file).split("\n", 3));
    if (lines.size() != 3) {
      throw new IOException(file + " is damaged. Delete it to have preload-file loaded again");
    }
    return new Identity(lines.get(0), lines.get(1), Path.of(lines.get(2)));
  }

  private static String stampOf(Path source) throws IOException {
    StringJoiner stamp = new StringJoiner(" ");
    for (Path part : partsOf(source)) {
      stamp.add(Files.size(part) + "@" + Files.getLastModifiedTime(part));
    }
    return stamp.toString();
  }

  private static List<Path> partsOf(Path source) throws IOException {
    List<Path> parts = new ArrayList<>(List.of(source));
    if (AofManifest.isManifest(source)) {
      parts.addAll(AofManifest.read(source).filesToLoad());
    }
    return parts;
  }

  /** Resolves the links in the part of the path that exists. */
  private static Path realPath(Path path) throws IOException {
    Path absolute = path.toAbsolutePath();
    Path parent = absolute.getParent();
    return parent == null || Files.exists(absolute)
        ? absolute.toRealPath()
        : realPath(parent).resolve(absolute.getFileName());
  }

  private static MessageDigest sha256() {
    try {
      return MessageDigest.getInstance("SHA-256");
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException("every JVM has SHA-256", e);
    }
  }
}
