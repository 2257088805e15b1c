package nds.server.session;

import io.netty.buffer.ByteBuf;
import java.util.concurrent.CompletableFuture;
import nds.server.resp.RespWriter;

/**
 * A client's socket, as the command thread sees it. The default methods describe an endpoint that
 * sends nothing and buffers nothing, such as the master's, whose socket another thread reads.
 */
public interface Endpoint {
  /** The address of a peer that has none. */
  String NO_ADDRESS = "?:0";

  /** Returns an address such as "127.0.0.1:6379". */
  String remoteAddress();

  String localAddress();

  /** Returns -1 if the transport does not expose it. */
  default int fileDescriptor() {
    return -1;
  }

  /** Returns the number of the I/O thread that serves it, where 0 is the command thread. */
  default int ioThread() {
    return 0;
  }

  /** Whether the peer is on this machine: over loopback or a Unix socket. */
  default boolean isLocal() {
    return false;
  }

  default boolean isUnixSocket() {
    return false;
  }

  /** Takes all pending output, and sends what the socket has room for. */
  default void send(RespWriter replies) {}

  /**
   * Takes bytes and sends them. Any thread may call it. The result completes on the command thread,
   * once the socket has taken them or has failed.
   */
  default CompletableFuture<Void> sendRaw(ByteBuf bytes) {
    bytes.release();
    return CompletableFuture.completedFuture(null);
  }

  /** Whether the peer is behind with reading. {@link Connection#work} runs when it catches up. */
  default boolean isBackedUp() {
    return false;
  }

  /** Returns the size of the output that was taken and is not yet sent. */
  default long unsentBytes() {
    return 0;
  }

  /** The part of {@link #unsentBytes} that is not in a file. */
  default long unsentMemoryBytes() {
    return 0;
  }

  /** Whether any of the unsent output has been sent since the last call. */
  default boolean hasSentMore() {
    return false;
  }

  /** The bytes of a request that is not yet complete. */
  default long partialRequestBytes() {
    return 0;
  }

  /** Returns how many bytes of the argument that is being read have not arrived yet. */
  default long announcedBytes() {
    return 0;
  }

  void setReading(boolean reading);

  /** The action runs once the socket is closed, for whatever reason. */
  default void closeWhenSent(Runnable whenClosed) {
    close();
    whenClosed.run();
  }

  void close();
}
