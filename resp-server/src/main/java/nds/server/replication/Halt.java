package nds.server.replication;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Properties;
import nds.engine.io.DurableFiles;
import nds.snapshot.TemporaryFile;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * The point in the master's stream that this replica cannot get past. It is kept in a file beside
 * the data, because the cause may be that the data cannot be read.
 *
 * @param offset the offset just before the command, or before its transaction
 * @param sinceMillis when the replica first stopped there
 */
record Halt(String replicationId, long offset, long sinceMillis, StreamFailure failure) {
  private static final String FILE_NAME = "replication-halted";

  /** Returns null if there is no usable file. The replica then finds the failure again. */
  static @Nullable Halt load(Path directory) {
    Path file = directory.resolve(FILE_NAME);
    if (!Files.exists(file)) {
      return null;
    }
    Properties fields = new Properties();
    try (InputStream in = Files.newInputStream(file)) {
      fields.load(in);
      return new Halt(
          fields.getProperty("replid", ""),
          Long.parseLong(fields.getProperty("offset", "")),
          Long.parseLong(fields.getProperty("since", "")),
          new StreamFailure(
              fields.getProperty("command", ""),
              fields.getProperty("key", ""),
              fields.getProperty("error", "")));
    } catch (IOException | IllegalArgumentException e) {
      warn("read", file, e);
      return null;
    }
  }

  static void delete(Path directory) {
    Path file = directory.resolve(FILE_NAME);
    try {
      if (Files.deleteIfExists(file)) {
        DurableFiles.sync(directory);
      }
    } catch (IOException e) {
      warn("remove", file, e);
    }
  }

  void save(Path directory) {
    Properties fields = new Properties();
    fields.setProperty("replid", replicationId);
    fields.setProperty("offset", Long.toString(offset));
    fields.setProperty("since", Long.toString(sinceMillis));
    fields.setProperty("command", failure.command());
    fields.setProperty("key", failure.key());
    fields.setProperty("error", failure.error());
    Path file = directory.resolve(FILE_NAME);
    try {
      ByteArrayOutputStream content = new ByteArrayOutputStream();
      fields.store(content, "Where and why replication has stopped");
      TemporaryFile.write(file, content.toByteArray());
    } catch (IOException e) {
      warn("write", file, e);
    }
  }

  private static void warn(String verb, Path file, Exception failure) {
    LoggerFactory.getLogger(Halt.class).warn("Cannot {} {}: {}", verb, file, failure.toString());
  }
}
