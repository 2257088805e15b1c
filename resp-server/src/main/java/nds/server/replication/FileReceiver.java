package nds.server.replication;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.LongConsumer;
import java.util.zip.Checksum;
import nds.engine.io.DurableFiles;
import nds.server.config.Config;
import nds.server.config.Settings;
import nds.snapshot.CheckpointFile;
import nds.snapshot.resp.RespEncoder;
import org.slf4j.LoggerFactory;

/**
 * Receives a checkpoint's files. They stay in their directory through a broken link or a crash, so
 * the next try needs only the rest.
 */
final class FileReceiver {
  private static final int MAX_FILES = 1_000_000;
  private static final int BUFFER_BYTES = 256 * 1024;

  private final Path directory;
  private final ReplicationStats stats;

  FileReceiver(Config config, ReplicationStats stats) {
    directory = config.get(Settings.DIR).resolve("freezer.sync");
    this.stats = stats;
  }

  boolean hasFiles() {
    return Files.exists(directory);
  }

  void removeFiles() {
    try {
      DurableFiles.deleteTree(directory);
    } catch (IOException e) {
      LoggerFactory.getLogger(FileReceiver.class)
          .warn("Cannot remove {}: {}", directory, e.toString());
    }
  }

  /**
   * Returns a complete freezer, whose files have been checked and synced.
   *
   * @param whenKnown is told how many bytes are to come
   */
  Path receive(MasterSocket master, int count, LongConsumer whenKnown) throws IOException {
    Map<String, CheckpointFile> offered = readOffer(master, count);
    Files.createDirectories(directory);
    for (Path present : DurableFiles.list(directory)) {
      CheckpointFile file = offered.get(String.valueOf(present.getFileName()));
      if (file == null
          || Files.size(present) != file.bytes()
          || !CheckpointFile.of(present).equals(file)) {
        DurableFiles.deleteTree(present);
      }
    }
    List<CheckpointFile> missing = new ArrayList<>();
    StringBuilder has = new StringBuilder();
    for (CheckpointFile file : offered.values()) {
      boolean kept = Files.exists(directory.resolve(file.name()));
      has.append(kept ? '1' : '0');
      if (kept) {
        stats.filesKept.increment();
      } else {
        missing.add(file);
      }
    }
    whenKnown.accept(missing.stream().mapToLong(CheckpointFile::bytes).sum());
    master.write(RespEncoder.encode("REPLCONF", "nds-have", has.toString()));
    byte[] buffer = new byte[BUFFER_BYTES];
    for (CheckpointFile file : missing) {
      receive(master.input(), file, buffer);
    }
    // Sync now, so that the swap on the command thread does not have to wait for the disk.
    for (String name : offered.keySet()) {
      DurableFiles.sync(directory.resolve(name));
    }
    DurableFiles.sync(directory);
    return directory;
  }

  /** {@link CheckpointFile} refuses a name that could leave the directory. */
  static Map<String, CheckpointFile> readOffer(MasterSocket master, int count) throws IOException {
    if (count < 1 || count > MAX_FILES) {
      throw new IOException("it offered " + count + " files");
    }
    Map<String, CheckpointFile> offered = new LinkedHashMap<>();
    for (int i = 0; i < count; i++) {
      String line = master.readLine();
      String[] words = line.substring(1).split(" ");
      if (!line.matches("\\+\\S+ \\d{1,18} -?\\d{1,10}") || offered.containsKey(words[0])) {
        throw new IOException("it offered a file as " + line);
      }
      offered.put(
          words[0],
          new CheckpointFile(words[0], Long.parseLong(words[1]), (int) Long.parseLong(words[2])));
    }
    return offered;
  }

  private void receive(InputStream in, CheckpointFile file, byte[] buffer) throws IOException {
    Checksum checksum = CheckpointFile.newChecksum();
    try (OutputStream out = Files.newOutputStream(directory.resolve(file.name()))) {
      for (long left = file.bytes(); left > 0; ) {
        int length = in.read(buffer, 0, (int) Math.min(buffer.length, left));
        checksum.update(buffer, 0, length);
        out.write(buffer, 0, length);
        left -= length;
      }
    }
    file.check(file.bytes(), checksum);
  }
}
