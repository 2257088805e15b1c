package nds.snapshot.aof;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.Closeable;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;
import nds.engine.io.DurableFiles;
import nds.snapshot.TemporaryFile;
import nds.snapshot.rdb.RdbReader;
import org.jspecify.annotations.Nullable;

/**
 * Writes an AOF as Redis 7 leaves it after a rewrite: a manifest, and a base file in RDB format. At
 * every moment the manifest names a whole AOF, the old or the new.
 */
public final class AofRewrite implements Closeable {
  private final Path directory;
  private final String name;
  private final Path manifest;
  private final @Nullable AofManifest old;
  private final long sequence;
  private final String baseName;
  private final TemporaryFile base;

  /** The directory is created if need be. {@code name} is Redis's {@code appendfilename}. */
  public AofRewrite(Path directory, String name) throws IOException {
    this.directory = DurableFiles.createDirectories(directory);
    this.name = name;
    manifest = AofManifest.pathIn(directory, name);
    old = Files.exists(manifest) ? AofManifest.read(manifest) : null;
    long next = old == null ? 1 : old.baseSequence() + 1;
    while (Files.exists(directory.resolve(baseName(name, next)))) {
      next++;
    }
    sequence = next;
    baseName = baseName(name, sequence);
    base = TemporaryFile.of(directory.resolve(baseName));
  }

  /** The stream to which the caller writes the RDB. */
  public OutputStream base() {
    return base;
  }

  /**
   * Switches the manifest to the new AOF. An earlier AOF is deleted only if NDS wrote all of it.
   *
   * @return the subdirectory that now has the earlier AOF, or null
   */
  public @Nullable Path publish() throws IOException {
    base.publish();
    Path kept = old == null || old.isOwn() ? null : keep(old);
    TemporaryFile.write(manifest, AofManifest.textFor(baseName, sequence).getBytes(UTF_8));
    for (Path file : old == null ? List.<Path>of() : old.files()) {
      if (!file.endsWith(baseName)) {
        Files.deleteIfExists(file);
      }
    }
    removeStrayBases();
    return kept;
  }

  @Override
  public void close() throws IOException {
    base.close();
  }

  /** A crash just before or after a manifest is written leaves a base that it does not name. */
  private void removeStrayBases() throws IOException {
    for (Path file : DurableFiles.list(directory)) {
      if (String.valueOf(file.getFileName()).matches(Pattern.quote(name) + "\\.\\d+\\.base\\.rdb")
          && !file.endsWith(baseName)
          && RdbReader.isFromNds(file)) {
        Files.delete(file);
      }
    }
  }

  private Path keep(AofManifest foreign) throws IOException {
    int number = 1;
    while (Files.exists(directory.resolve("replaced-" + number))) {
      number++;
    }
    Path kept = Files.createDirectory(directory.resolve("replaced-" + number));
    for (Path file : foreign.files()) {
      if (Files.exists(file)) {
        DurableFiles.linkOrCopy(file, kept.resolve(file.getFileName()));
      }
    }
    DurableFiles.linkOrCopy(manifest, kept.resolve(manifest.getFileName()));
    DurableFiles.syncTree(kept);
    return kept;
  }

  private static String baseName(String name, long sequence) {
    return name + "." + sequence + ".base.rdb";
  }
}
