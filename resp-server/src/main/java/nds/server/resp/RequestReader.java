package nds.server.resp;

import io.netty.buffer.ByteBuf;
import java.util.function.Consumer;

/** Splits one connection's input into requests, however it is cut into reads. */
public interface RequestReader {
  /**
   * Consumes the input without releasing it, and hands over each request that it completes. A
   * request has at least one argument, and its arrays belong to the consumer, except that requests
   * may share the bytes of their first argument.
   *
   * <p>For a client that {@linkplain RequestLimits#isUnauthenticated is unauthenticated} it stops
   * after one request, since running that may lift the limits on the next.
   *
   * <p>After any exception, the consumer's included, the connection must be closed.
   *
   * @throws ProtocolException at malformed input, once the requests before it are handed over
   */
  void parse(ByteBuf input, Consumer<byte[][]> requests);

  /** The memory that the incomplete request holds. */
  long bufferedBytes();

  /** How much is still to come of the argument that is being read. */
  long announcedBytes();
}
