package nds.server.net;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What a socket has brought since its previous arrival, as a task for the command thread.
 *
 * @param readBytes the bytes that were read, which may complete no request
 * @param partialBytes the memory of the input that is not yet a request
 * @param announcedBytes the bytes of the argument being read that have not come yet
 * @param protocolError the fault in the input after the requests, if there is one
 * @param hungUp whether the client has closed its side after the requests
 */
record Arrival(
    SocketEndpoint endpoint,
    List<byte[][]> requests,
    int readBytes,
    long partialBytes,
    long announcedBytes,
    @Nullable String protocolError,
    boolean hungUp)
    implements Runnable {
  @Override
  public void run() {
    endpoint.take(this);
  }
}
