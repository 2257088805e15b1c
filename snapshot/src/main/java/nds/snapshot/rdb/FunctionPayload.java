package nds.snapshot.rdb;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.ByteArrayOutputStream;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import nds.engine.ValueException;
import nds.engine.text.Words;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The payload of FUNCTION DUMP and FUNCTION RESTORE: the code of some libraries. */
public final class FunctionPayload {
  private static final int BUFFER_BYTES = 4096;
  private static final String NAME_PREFIX = "name=";

  private FunctionPayload() {}

  public static byte[] encode(List<byte[]> libraryCodes) {
    ByteArrayOutputStream payload = new ByteArrayOutputStream();
    RdbOutput out = new RdbOutput(payload::write, BUFFER_BYTES, true);
    for (byte[] code : libraryCodes) {
      out.writeByte(Format.FUNCTION);
      out.writeString(code);
    }
    PayloadFooter.finish(out);
    return payload.toByteArray();
  }

  /**
   * Returns the code of each library, without checking that code.
   *
   * @throws ValueException with Redis's message, if the payload is damaged
   */
  public static List<byte[]> decode(byte[] payload) {
    Logger log = LoggerFactory.getLogger(FunctionPayload.class);
    RdbInput in = PayloadFooter.open(payload, warning -> log.warn("FUNCTION RESTORE: {}", warning));
    List<byte[]> codes = new ArrayList<>();
    long heapBytes = 0;
    try {
      while (in.at < in.limit) {
        int type = in.readByte();
        if (type != Format.FUNCTION && type != Format.FUNCTION_PRERELEASE) {
          throw new ValueException("given type is not a function");
        }
        byte[] code = readCode(in, type);
        codes.add(code);
        heapBytes += ByteSource.ARRAY_OVERHEAD_BYTES + code.length;
        in.requireFitsHeap(heapBytes);
      }
    } catch (UncheckedIOException e) {
      throw new ValueException("Failed loading library payload");
    }
    return codes;
  }

  /**
   * Reads one library's code. The release candidates of Redis 7.0 stored its name and engine as
   * separate strings, which become its first line.
   */
  static byte[] readCode(RdbInput in, int type) {
    if (type == Format.FUNCTION) {
      return in.readString();
    }
    String name = new String(in.readString(), ISO_8859_1);
    String engine = new String(in.readString(), ISO_8859_1);
    if (in.readNumber() != 0) {
      in.skipString(); // A description, which libraries no longer have.
    }
    String body = new String(in.readString(), ISO_8859_1);
    return ("#!" + engine + " " + NAME_PREFIX + name + "\n" + body).getBytes(ISO_8859_1);
  }

  /** Returns the name from a first line such as {@code #!lua name=mylib}, or null. */
  static byte @Nullable [] libraryName(byte[] code) {
    int lineEnd = 0;
    while (lineEnd < code.length && code[lineEnd] != '\n') {
      lineEnd++;
    }
    if (lineEnd < 2 || code[0] != '#' || code[1] != '!') {
      return null;
    }
    List<byte[]> words = Words.split(code, 0, lineEnd);
    for (byte[] word : words == null ? List.<byte[]>of() : words) {
      String text = new String(word, ISO_8859_1);
      if (text.regionMatches(true, 0, NAME_PREFIX, 0, NAME_PREFIX.length())) {
        return Arrays.copyOfRange(word, NAME_PREFIX.length(), word.length);
      }
    }
    return null;
  }
}
