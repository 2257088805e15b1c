package nds.server.replication;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import nds.engine.Engine;
import nds.engine.EngineOptions;
import nds.server.config.Config;
import nds.server.config.PersistenceSettings;
import nds.snapshot.Checkpoint;
import nds.snapshot.CheckpointFile;
import nds.snapshot.rdb.RdbWriter;
import org.jspecify.annotations.Nullable;

/** The data of one full sync, sent on a thread of its own. docs/replication.md has the protocol. */
final class Transfer {
  private static final long EXPORT_MEMORY_BYTES = 16L << 20;

  /** What the replica asked with. */
  enum Kind {
    SYNC,
    SYNCNOW,
    PSYNC,
    /** SYNC, from NDS. */
    FILES
  }

  private final Config config;
  private final Replica replica;
  private final Kind kind;
  private final Wire wire;

  Transfer(Config config, Replica replica, Kind kind, Wire wire) {
    this.config = config;
    this.replica = replica;
    this.kind = kind;
    this.wire = wire;
  }

  /** With these a replica that is restarted from the RDB can continue. */
  static Map<String, String> auxFields(Checkpoint checkpoint) {
    ReplicationPosition place = placeOf(checkpoint);
    return Map.of(
        "repl-id",
        place.id(),
        "repl-offset",
        "" + place.offset(),
        "repl-stream-db",
        "" + place.database());
  }

  /**
   * Returns the place from which the stream goes on.
   *
   * @param rdbFile null if no file is needed
   */
  ReplicationPosition send(
      CompletableFuture<Checkpoint> taking, @Nullable CompletableFuture<FileChannel> rdbFile)
      throws IOException {
    // SYNCNOW's answer is an array, which has no room for empty lines.
    boolean keepsAlive = kind != Kind.SYNCNOW;
    Checkpoint checkpoint = wire.await(taking, keepsAlive);
    ReplicationPosition place = placeOf(checkpoint);
    replica.untransferredBytes = bytesOf(checkpoint.manifest().files());
    if (kind == Kind.PSYNC) {
      wire.line("+FULLRESYNC " + place.id() + " " + place.offset());
    }
    if (kind == Kind.FILES) {
      sendFiles(checkpoint);
    } else if (rdbFile == null) {
      export(checkpoint);
    } else {
      sendRdb(wire.await(rdbFile, keepsAlive));
    }
    if (kind == Kind.SYNCNOW) {
      wire.line("");
    }
    if (!replica.acknowledges
        && rdbFile != null
        && !replica.wantsOnlyRdb
        && place.database() != 0) {
      wire.write(Requests.encode("SELECT", "" + place.database()));
    }
    wire.flush();
    return place;
  }

  private static long bytesOf(List<CheckpointFile> files) {
    return files.stream().mapToLong(CheckpointFile::bytes).sum();
  }

  private static ReplicationPosition placeOf(Checkpoint checkpoint) {
    ReplicationPosition place = ReplicationPosition.of(checkpoint.manifest().position());
    if (place == null) {
      throw new IllegalStateException("the data was replaced meanwhile");
    }
    return place;
  }

  private void sendFiles(Checkpoint checkpoint) throws IOException {
    List<CheckpointFile> files = checkpoint.manifest().files();
    wire.line("+NDSFILES " + files.size());
    for (CheckpointFile file : files) {
      wire.line("+" + file.name() + " " + file.bytes() + " " + file.crc32c());
    }
    replica.state = Replica.State.SEND_BULK;
    replica.isAwaited = true;
    byte[] has = wire.await(replica.filesItHas, false);
    replica.isAwaited = false;
    if (has.length != files.size()) {
      throw new IOException("it answered for " + has.length + " of " + files.size() + " files");
    }
    List<CheckpointFile> missing =
        IntStream.range(0, has.length).filter(i -> has[i] != '1').mapToObj(files::get).toList();
    replica.untransferredBytes = bytesOf(missing);
    for (CheckpointFile file : missing) {
      try (FileChannel content = FileChannel.open(checkpoint.path().resolve(file.name()))) {
        wire.copy(content, file.bytes());
      }
    }
  }

  private void sendRdb(FileChannel file) throws IOException {
    replica.state = Replica.State.SEND_BULK;
    replica.untransferredBytes = file.size();
    wire.line("$" + file.size());
    wire.copy(file, file.size());
  }

  private void export(Checkpoint checkpoint) throws IOException {
    String endMark = ReplicationPosition.newId();
    replica.state = Replica.State.SEND_BULK;
    wire.line("$EOF:" + endMark);
    RdbWriter.Options options =
        new RdbWriter.Options()
            .compression(config.get(PersistenceSettings.RDBCOMPRESSION))
            .checksum(config.get(PersistenceSettings.RDBCHECKSUM));
    auxFields(checkpoint).forEach(options::aux);
    if (replica.wantsOnlyFunctions) {
      options.withoutKeys();
    }
    try (Engine source =
        Engine.openReadOnly(
            new EngineOptions(checkpoint.path()).maxMemoryBytes(EXPORT_MEMORY_BYTES))) {

      RdbWriter.write(source, wire, options);
    }
    wire.write(endMark.getBytes(US_ASCII));
  }
}
