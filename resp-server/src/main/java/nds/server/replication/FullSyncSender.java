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
import nds.server.persistence.RdbSaver;
import nds.snapshot.Checkpoint;
import nds.snapshot.CheckpointFile;
import nds.snapshot.rdb.RdbWriter;
import nds.snapshot.resp.RespEncoder;
import org.jspecify.annotations.Nullable;

/** Sends the data of one full sync, on its own thread. docs/replication.md has the protocol. */
final class FullSyncSender {
  private static final long EXPORT_MEMORY_BYTES = 16L << 20;

  /** The command with which the replica asked for the data. */
  enum Kind {
    SYNC,
    SYNCNOW,
    PSYNC,
    /** SYNC from an NDS replica, which gets a checkpoint's files. */
    FILES
  }

  private final Config config;
  private final Replica replica;
  private final Kind kind;
  private final ReplicaOutput output;

  FullSyncSender(Config config, Replica replica, Kind kind, ReplicaOutput output) {
    this.config = config;
    this.replica = replica;
    this.kind = kind;
    this.output = output;
  }

  /** Returns the RDB fields that let a replica continue after a restart from that RDB. */
  static Map<String, String> auxFields(Checkpoint checkpoint) {
    ReplicationPosition position = positionOf(checkpoint);
    return Map.of(
        "repl-id",
        position.id(),
        "repl-offset",
        "" + position.offset(),
        "repl-stream-db",
        "" + position.database());
  }

  /**
   * Returns the position from which the stream continues.
   *
   * @param rdbFile null if no file is needed
   */
  ReplicationPosition send(
      CompletableFuture<Checkpoint> taking, @Nullable CompletableFuture<FileChannel> rdbFile)
      throws IOException {
    // SYNCNOW's answer is an array, which has no room for empty lines.
    boolean keepsAlive = kind != Kind.SYNCNOW;
    Checkpoint checkpoint = output.await(taking, keepsAlive);
    ReplicationPosition position = positionOf(checkpoint);
    replica.untransferredBytes = bytesOf(checkpoint.manifest().files());
    if (kind == Kind.PSYNC) {
      output.line("+FULLRESYNC " + position.id() + " " + position.offset());
    }
    if (kind == Kind.FILES) {
      sendFiles(checkpoint);
    } else if (rdbFile == null) {
      export(checkpoint);
    } else {
      sendRdb(output.await(rdbFile, keepsAlive));
    }
    if (kind == Kind.SYNCNOW) {
      output.line("");
    }
    if (!replica.acknowledges
        && rdbFile != null
        && !replica.wantsOnlyRdb
        && position.database() != 0) {
      output.write(RespEncoder.encode("SELECT", "" + position.database()));
    }
    output.flush();
    return position;
  }

  private static long bytesOf(List<CheckpointFile> files) {
    return files.stream().mapToLong(CheckpointFile::bytes).sum();
  }

  private static ReplicationPosition positionOf(Checkpoint checkpoint) {
    ReplicationPosition position = ReplicationPosition.of(checkpoint.manifest().position());
    if (position == null) {
      throw new IllegalStateException("the data was replaced meanwhile");
    }
    return position;
  }

  private void sendFiles(Checkpoint checkpoint) throws IOException {
    List<CheckpointFile> files = checkpoint.manifest().files();
    output.line("+NDSFILES " + files.size());
    for (CheckpointFile file : files) {
      output.line("+" + file.name() + " " + file.bytes() + " " + file.crc32c());
    }
    replica.state = Replica.State.SEND_BULK;
    replica.replyExpected = true;
    byte[] has = output.await(replica.filesItHas, false);
    replica.replyExpected = false;
    if (has.length != files.size()) {
      throw new IOException("it answered for " + has.length + " of " + files.size() + " files");
    }
    List<CheckpointFile> missing =
        IntStream.range(0, has.length).filter(i -> has[i] != '1').mapToObj(files::get).toList();
    replica.untransferredBytes = bytesOf(missing);
    for (CheckpointFile file : missing) {
      try (FileChannel content = FileChannel.open(checkpoint.path().resolve(file.name()))) {
        output.copy(content, file.bytes());
      }
    }
  }

  private void sendRdb(FileChannel file) throws IOException {
    replica.state = Replica.State.SEND_BULK;
    replica.untransferredBytes = file.size();
    output.line("$" + file.size());
    output.copy(file, file.size());
  }

  private void export(Checkpoint checkpoint) throws IOException {
    String eofMark = ReplicationPosition.newId();
    RdbWriter.Options options = RdbSaver.options(config).consumer(replica.consumer);
    options.progress(
        (bytes, keys) -> {
          if (bytes == 0) {
            output.keepAlive();
          }
        });
    auxFields(checkpoint).forEach(options::aux);
    if (replica.wantsNoCompression) {
      options.compression(false);
    }
    if (replica.wantsOnlyFunctions) {
      options.withoutKeys();
    }
    try (Engine source =
        Engine.openReadOnly(
            new EngineOptions(checkpoint.path()).maxMemoryBytes(EXPORT_MEMORY_BYTES))) {

      output.flush();
      RdbWriter writer = RdbWriter.prepare(source, options);
      replica.state = Replica.State.SEND_BULK;
      output.line("$EOF:" + eofMark);
      writer.writeTo(output);
    }
    output.write(eofMark.getBytes(US_ASCII));
  }
}
