package nds.tools.bench;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import nds.tools.process.RespClient;

/** The operations that the benchmark performs differently for each kind of server. */
interface Product {
  Duration TIMEOUT = Duration.ofMinutes(10);

  String label();

  /** Describes how the benchmark configures the product. */
  String configuration();

  ProcessBuilder command(int port, Path dir, int maxmemoryMegabytes);

  /** Throws unless the running server has the settings that {@link #command} asked for. */
  default void checkSettings(RespClient connection, int maxmemoryMegabytes) throws IOException {}

  /** Returns once all earlier writes are in the product's files. */
  void flush(RespClient connection) throws IOException;

  /** Makes every key cold, as far as the product has a command for that. */
  default void evict(RespClient connection) throws IOException {}

  /** Brings the files to the state in which their size is compared. */
  default void compact(RespClient connection) throws IOException {
    flush(connection);
  }

  default long countKeys(RespClient connection) throws IOException {
    return connection.callFor(Long.class, "DBSIZE");
  }

  /** Whether FLUSHALL leaves nothing behind that would slow the next load. */
  default boolean flushesAllCleanly() {
    return true;
  }

  /** Returns the command that loads an RDB file. Redis then serves it, and NDS's tool exits. */
  default ProcessBuilder loadCommand(Path rdbFile, int port, Path dir) throws IOException {
    throw new IOException("the benchmark cannot load an RDB file into " + label());
  }

  /** Returns once a snapshot, taken while other clients are served, is complete. */
  default void snapshot(RespClient connection) throws IOException {
    throw new IOException("the benchmark cannot take a snapshot of " + label());
  }

  /** The size of the data at rest: NDS's freezer after its own compactions, Redis's RDB file. */
  default long settledBytes(RespClient connection, Path dir) throws IOException {
    throw new IOException("the benchmark cannot tell when " + label() + "'s files are at rest");
  }
}
