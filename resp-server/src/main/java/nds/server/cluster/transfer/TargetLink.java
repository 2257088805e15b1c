package nds.server.cluster.transfer;

import java.io.BufferedOutputStream;
import java.io.Closeable;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.net.Socket;
import java.util.concurrent.atomic.AtomicLong;
import nds.server.cluster.topology.Node;
import nds.server.config.Config;
import nds.server.config.ListenerSettings;
import nds.server.net.OutboundSockets;
import nds.snapshot.resp.RespDecoder;
import nds.snapshot.resp.RespEncoder;

/** The blocking connection to a migration's target, which answers only control commands. */
public final class TargetLink implements Closeable {
  /** Turns a peer's connection into the stream of an import. */
  public static final String IMPORT = "import";

  /** Is answered once the commands before it are applied. */
  public static final String APPLIED = "applied";

  /** Is answered once those commands are also durable in the target's shard. */
  public static final String STORED = "stored";

  /** Like {@link #STORED}, and ends the stream. The answer permits the handover. */
  public static final String FINISH = "finish";

  private static final int CONNECT_TIMEOUT_MILLIS = 5000;
  private static final int BUFFER_BYTES = 64 * 1024;
  private static final int MAX_LINE_BYTES = 4096;

  private final Socket socket;
  private final OutputStream out;
  private final RespEncoder encoder = new RespEncoder();
  private final RespDecoder decoder = new RespDecoder(MAX_LINE_BYTES);
  private final AtomicLong writes = new AtomicLong();

  /** After the connect no call times out, so the caller must watch {@link #progress}. */
  public TargetLink(Config config, Node target) throws IOException {
    boolean tls = config.get(ListenerSettings.TLS_CLUSTER);
    socket =
        OutboundSockets.connect(
            config,
            target.address().ip(),
            target.address().portFor(tls),
            tls,
            CONNECT_TIMEOUT_MILLIS);
    socket.setSoTimeout(0);
    out = new BufferedOutputStream(socket.getOutputStream(), BUFFER_BYTES);
  }

  /** Returns a number that rises as long as the target takes data. Any thread may call it. */
  public long progress() {
    return writes.get();
  }

  /** Sends a control command, and waits for its OK. */
  public void call(String... words) throws IOException {
    out.write(RespEncoder.encode(words));
    out.flush();
    String line = decoder.readLine(socket.getInputStream());
    if (!line.equals("+OK")) {
      throw new IOException("the target answered " + line.replaceAll("[^ -~]", "?"));
    }
  }

  /** Any thread may call it. It can block, since closing a TLS socket writes to it. */
  @Override
  public void close() throws IOException {
    socket.close();
  }

  /** Throws {@link UncheckedIOException}, as does {@link #write}. */
  void send(byte[]... command) {
    encoder.writeCommand(command, this::write);
  }

  void write(byte[] bytes, int offset, int length) {
    try {
      out.write(bytes, offset, length);
      writes.lazySet(writes.getPlain() + 1);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
