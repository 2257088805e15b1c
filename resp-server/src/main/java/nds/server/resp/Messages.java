package nds.server.resp;

import io.netty.buffer.ByteBuf;
import io.netty.channel.FileRegion;
import io.netty.util.ReferenceCountUtil;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.WritableByteChannel;
import java.util.List;

/** Reads back the buffers and file regions that were meant for a socket. */
final class Messages implements WritableByteChannel {
  private final ByteBuffer joined;

  private Messages(long bytes) {
    joined = ByteBuffer.allocate((int) Math.min(bytes, Integer.MAX_VALUE));
  }

  /** Releases the messages. */
  static byte[] join(long bytes, List<Object> messages) {
    try {
      Messages sink = new Messages(bytes);
      for (Object message : messages) {
        if (message instanceof FileRegion region) {
          while (region.transferred() < region.count()) {
            region.transferTo(sink, region.transferred());
          }
        } else {
          sink.joined.put(((ByteBuf) message).nioBuffer());
        }
      }
      return sink.joined.array();
    } catch (IOException e) {
      throw new UncheckedIOException("cannot read a large reply back from its file", e);
    } finally {
      messages.forEach(ReferenceCountUtil::release);
    }
  }

  @Override
  public int write(ByteBuffer source) {
    int length = source.remaining();
    joined.put(source);
    return length;
  }

  @Override
  public boolean isOpen() {
    return true;
  }

  @Override
  public void close() {}
}
