package nds.server.replication;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.ByteArrayOutputStream;
import java.util.List;
import nds.server.base.Text;
import nds.snapshot.resp.RespEncoder;

/** Requests as a master writes them, with one character a byte. */
public final class WrittenRequests {
  private WrittenRequests() {}

  public static String encode(List<String> words) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    new RespEncoder()
        .writeCommand(words.stream().map(Text::bytes).toArray(byte[][]::new), out::write);
    return out.toString(ISO_8859_1);
  }
}
