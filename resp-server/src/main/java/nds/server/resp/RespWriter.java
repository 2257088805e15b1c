package nds.server.resp;

import java.nio.ByteBuffer;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import nds.engine.ByteSink;

/**
 * Encodes one connection's replies in RESP, and keeps them until they are drained. Another protocol
 * may override how values are encoded.
 */
public class RespWriter extends ReplyWriter {
  private static final byte[] NULL = {'_', '\r', '\n'};

  private PendingOutput output;

  public RespWriter(ReplyBuffers shared) {
    this(shared, () -> 0);
  }

  /** Bytes that were drained and are not yet sent count towards the limit on a client's output. */
  public RespWriter(ReplyBuffers shared, LongSupplier drainedUnsentBytes) {
    this(new PendingOutput(shared, drainedUnsentBytes));
  }

  private RespWriter(PendingOutput output) {
    this.output = output;
  }

  @Override
  public void integer(long value) {
    output.header(':', value);
  }

  @Override
  public void bulk(byte[] bytes, int offset, int length) {
    output.header('$', length);
    output.accept(bytes, offset, length);
    output.endLine();
  }

  @Override
  public void bulk(ByteBuffer memory, int offset, int length) {
    output.header('$', length);
    output.accept(memory, offset, length);
    output.endLine();
  }

  @Override
  public void bulk(long length, Consumer<ByteSink> source) {
    output.header('$', length);
    long end = output.position() + length;
    source.accept(output);
    if (output.position() != end && !output.isDiscarded()) {
      throw new IllegalStateException(
          "A bulk string's parts do not add up to " + length + " bytes");
    }
    output.endLine();
  }

  @Override
  public Deferred defer() {
    PendingOutput target = output;
    PendingOutput.Gap gap = target.openGap();
    return new Deferred(protocol(), (type, length) -> target.fill(gap, type.marker, length));
  }

  @Override
  public long mark() {
    return output.position();
  }

  @Override
  public void rewind(long mark) {
    output.rewind(mark);
  }

  @Override
  public long pendingBytes() {
    return output.size();
  }

  /** Returns the memory that holds the pending output. The rest of it is in a file. */
  public long memoryBytes() {
    return output.memoryBytes();
  }

  /**
   * Takes all pending output, as messages for a Netty channel. The part in the file comes as
   * FileRegions, which Netty does not count towards the channel's writability.
   */
  public List<Object> drain() {
    return output.drain();
  }

  /** Moves the pending output to a new writer, which must be drained before any later output. */
  public RespWriter detachPending() {
    RespWriter earlier = new RespWriter(output);
    output = output.successor();
    return earlier;
  }

  /** Frees the pending output. Whatever is written later is dropped. */
  public void discard() {
    output.discard();
  }

  /** Writes bytes that are already encoded. */
  protected final void raw(byte[] bytes) {
    output.accept(bytes, 0, bytes.length);
  }

  protected final void raw(byte[] bytes, int offset, int length) {
    output.accept(bytes, offset, length);
  }

  /** Runs an action that writes a value's body and returns the header to send before it. */
  protected final void rawWithHeader(Supplier<byte[]> writeBody) {
    PendingOutput.Gap gap = output.openGap();
    output.fill(gap, writeBody.get());
  }

  @Override
  void text(ReplyType type, byte[] text) {
    if (type == ReplyType.VERBATIM) {
      output.header(type.marker, text.length);
    } else {
      output.write(type.marker);
    }
    raw(text);
    output.endLine();
  }

  @Override
  void nil(ReplyType resp2Type) {
    if (protocol() == 3) {
      raw(NULL);
    } else {
      output.header(resp2Type.marker, -1);
    }
  }

  @Override
  void aggregate(ReplyType type, long length) {
    output.header(type.marker, length);
  }
}
