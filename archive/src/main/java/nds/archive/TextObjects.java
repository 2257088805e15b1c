package nds.archive;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.io.InputStream;
import java.util.Collection;
import java.util.HexFormat;
import java.util.List;
import java.util.zip.CRC32C;
import java.util.zip.Checksum;
import nds.archive.store.Content;
import nds.archive.store.ObjectStore;

/** Objects that are lines of text, followed by a line with their checksum. */
final class TextObjects {
  private static final int MAX_BYTES = 128 << 20;
  private static final String CHECKSUM = "checksum ";

  private TextObjects() {}

  static Content encode(Collection<String> lines) {
    StringBuilder body = new StringBuilder();
    lines.forEach(line -> body.append(line).append('\n'));
    return Content.of(withChecksum(body.toString()).getBytes(ISO_8859_1));
  }

  static List<String> read(ObjectStore store, String name) throws IOException {
    String text;
    try (InputStream in = store.get(name)) {
      text = new String(in.readNBytes(MAX_BYTES), ISO_8859_1);
    }
    String body = text.substring(0, Math.max(0, text.lastIndexOf(CHECKSUM)));
    if (!text.equals(withChecksum(body))) {
      throw new IOException(name + " is damaged: its checksum is wrong");
    }
    return body.lines().toList();
  }

  private static String withChecksum(String body) {
    Checksum checksum = new CRC32C();
    checksum.update(body.getBytes(ISO_8859_1));
    return body + CHECKSUM + HexFormat.of().toHexDigits((int) checksum.getValue()) + "\n";
  }
}
