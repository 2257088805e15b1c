package nds.server.session;

import io.netty.buffer.ByteBuf;
import java.util.concurrent.CompletableFuture;
import nds.server.resp.RespWriter;

/** The connection of a client that has no socket on the command thread. */
public class DetachedEndpoint implements Endpoint {
  @Override
  public String remoteAddress() {
    return NO_ADDRESS;
  }

  @Override
  public String localAddress() {
    return NO_ADDRESS;
  }

  @Override
  public int fileDescriptor() {
    return -1;
  }

  @Override
  public boolean isLocal() {
    return false;
  }

  @Override
  public void send(RespWriter replies) {}

  @Override
  public CompletableFuture<Void> sendRaw(ByteBuf bytes) {
    bytes.release();
    return CompletableFuture.completedFuture(null);
  }

  @Override
  public boolean isBackedUp() {
    return false;
  }

  @Override
  public long unsentBytes() {
    return 0;
  }

  @Override
  public long unsentMemoryBytes() {
    return 0;
  }

  @Override
  public boolean hasSentMore() {
    return false;
  }

  @Override
  public long partialRequestBytes() {
    return 0;
  }

  @Override
  public long announcedBytes() {
    return 0;
  }

  @Override
  public void setReading(boolean reading) {}

  @Override
  public void closeWhenSent(Runnable whenClosed) {
    close();
    whenClosed.run();
  }

  @Override
  public void close() {}
}
