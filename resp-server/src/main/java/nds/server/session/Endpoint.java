package nds.server.session;

import io.netty.buffer.ByteBuf;
import java.util.concurrent.CompletableFuture;
import nds.server.resp.RespWriter;

/** A client's socket, as the command thread sees it. */
public interface Endpoint {
  /** The address of a peer that has none. */
  String NO_ADDRESS = "?:0";

  /** Like "127.0.0.1:6379". */
  String remoteAddress();

  String localAddress();

  /** -1 if the transport does not tell. */
  int fileDescriptor();

  /** Whether the peer is on this machine: over loopback or a Unix socket. */
  boolean isLocal();

  default boolean isUnixSocket() {
    return false;
  }

  /** Takes all pending output, and sends what the socket has room for. */
  void send(RespWriter replies);

  /**
   * Takes bytes and sends them. Any thread may call it. The result completes on the command thread,
   * once the socket has taken them or has failed.
   */
  CompletableFuture<Void> sendRaw(ByteBuf bytes);

  /**
   * Whether the peer is behind with reading. {@link Connection#work} follows when it catches up.
   */
  boolean isBackedUp();

  /** Output that was taken and is not yet sent. */
  long unsentBytes();

  /** The part of {@link #unsentBytes} that is not in a file. */
  long unsentMemoryBytes();

  /** Whether output that is still waiting has moved since this was last asked. */
  boolean hasSentMore();

  /** The bytes of a request that is not yet complete. */
  long partialRequestBytes();

  /** How much is still to come of the argument that is being read. */
  long announcedBytes();

  void setReading(boolean reading);

  /** The action runs once the socket is closed, for whatever reason. */
  void closeWhenSent(Runnable whenClosed);

  void close();
}
