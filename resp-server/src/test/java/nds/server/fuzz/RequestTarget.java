package nds.server.fuzz;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.function.Function;
import java.util.function.IntSupplier;
import java.util.stream.Collectors;
import nds.server.base.Text;
import nds.server.replication.WrittenRequests;
import nds.server.resp.ProtocolException;
import nds.server.resp.RequestLimits;
import nds.server.resp.RequestParser;
import nds.server.resp.RequestReader;

/**
 * A connection's input gives the same requests and the same error however it is cut into reads. The
 * first byte chooses the limits, and the second the cuts.
 */
public final class RequestTarget implements FuzzTarget {
  private static final int CHOICE_BYTES = 2;

  /** A header of three bytes can stand for an argument. */
  private static final int HELD_BYTES_PER_BYTE = 12;

  static final List<List<String>> COMMANDS =
      List.of(
          List.of("PING"),
          List.of("SET", "key", "a\r\n\0\377"),
          List.of("RPUSH", "list", "", "1", "x".repeat(300)));

  private record Limits(long maxBulkBytes, long maxRequestBytes, boolean isUnauthenticated)
      implements RequestLimits {}

  private record Outcome(List<List<String>> requests, String error) {}

  private static final Limits WIDE = new Limits(512 << 20, 1 << 30, false);
  private static final List<Limits> LIMITS =
      List.of(WIDE, new Limits(512 << 20, 1 << 30, true), new Limits(40, 200, false));

  private final Function<RequestLimits, RequestReader> readers;
  private final Function<List<String>, String> writer;
  private final List<String> otherSeeds;

  public RequestTarget(
      Function<RequestLimits, RequestReader> readers,
      Function<List<String>, String> writer,
      List<String> otherSeeds) {
    this.readers = readers;
    this.writer = writer;
    this.otherSeeds = otherSeeds;
  }

  static RequestTarget ofResp() {
    return new RequestTarget(
        RequestParser::new,
        WrittenRequests::encode,
        List.of("SET k \"a\\x41\\n\" 'b\\'c'\r\n\nGET k\n", "*0\r\n*-1\r\nPING\r\n"));
  }

  @Override
  public List<byte[]> seeds() {
    List<String> texts = new ArrayList<>(otherSeeds);
    COMMANDS.forEach(command -> texts.add(writer.apply(command)));
    texts.add(String.join("", texts));
    return texts.stream().map(text -> Text.bytes("\0\7" + text)).toList();
  }

  @Override
  public boolean check(byte[] input) throws Exception {
    if (input.length < CHOICE_BYTES) {
      return false;
    }
    Limits limits = LIMITS.get(Math.floorMod(input[0], LIMITS.size()));
    byte[] sent = Arrays.copyOfRange(input, CHOICE_BYTES, input.length);
    Outcome whole = Oracles.parsed(input, () -> read(limits, sent, () -> sent.length));
    Random cuts = new Random(input[1]);
    int longestPiece = 1 + Byte.toUnsignedInt(input[1]);
    assertThat(read(limits, sent, () -> 1 + cuts.nextInt(longestPiece))).isEqualTo(whole);

    byte[] again = Text.bytes(whole.requests.stream().map(writer).collect(Collectors.joining()));
    assertThat(read(WIDE, again, () -> again.length)).isEqualTo(new Outcome(whole.requests, null));
    return whole.error == null;
  }

  private Outcome read(Limits limits, byte[] sent, IntSupplier pieceBytes) {
    RequestReader reader = readers.apply(limits);
    List<List<String>> requests = new ArrayList<>();
    try {
      for (int at = 0; at < sent.length; ) {
        int length = Math.min(pieceBytes.getAsInt(), sent.length - at);
        ByteBuf piece = Unpooled.wrappedBuffer(sent, at, length);
        while (piece.isReadable()) {
          reader.parse(piece, request -> requests.add(wordsOf(request)));
        }
        at += length;
        if (reader.bufferedBytes() > (long) HELD_BYTES_PER_BYTE * at) {
          throw new AssertionError(reader.bufferedBytes() + " bytes are held for " + at);
        }
      }
      return new Outcome(requests, null);
    } catch (ProtocolException e) {
      return new Outcome(requests, e.getMessage());
    }
  }

  static List<String> wordsOf(byte[][] request) {
    assertThat(request.length).isPositive();
    return Arrays.stream(request).map(word -> new String(word, ISO_8859_1)).toList();
  }
}
