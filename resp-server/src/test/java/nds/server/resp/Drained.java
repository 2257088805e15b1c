package nds.server.resp;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.channel.FileRegion;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.util.ReferenceCountUtil;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.channels.Channels;

/** What a writer gave to a channel in one drain. */
record Drained(String text, int messages, long fileBytes) {
  static Drained from(RespWriter writer) throws IOException {
    EmbeddedChannel channel = new EmbeddedChannel();
    channel.writeOutbound(writer.drain().toArray());
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    long fileBytes = 0;
    for (Object message : channel.outboundMessages()) {
      if (message instanceof FileRegion region) {
        while (region.transferred() < region.count()) {
          fileBytes += region.transferTo(Channels.newChannel(out), region.transferred());
        }
      } else {
        out.write(ByteBufUtil.getBytes((ByteBuf) message));
      }
      ReferenceCountUtil.release(message);
    }
    return new Drained(out.toString(ISO_8859_1), channel.outboundMessages().size(), fileBytes);
  }
}
