package nds.server.resp;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.sun.management.ThreadMXBean;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.lang.management.ManagementFactory;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import nds.server.testing.Peer;
import nds.server.testing.RedisProcess;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.Test;

class RequestParserTest {
  private record Limits(long maxBulkBytes, long maxRequestBytes) implements RequestLimits {}

  private static final Limits DEFAULTS = new Limits(512 << 20, 1 << 30);

  /** Every request in these is an ECHO, whose reply shows how it was parsed. */
  private static final List<String> ODD_INPUTS =
      List.of(
          "\r\n\n  \r\n*0\r\n*-1\r\n*-77\r\nECHO a\n",
          "ECHO \"a b\\x00\\n\"\r\nECHO 'c\\'d'\r\n",
          "*2\r\n$4\r\nECHO\r\n$0\r\n\r\n",
          "*2\r?$4\r?ECHO??$1\r?a??",
          "ECHO " + "x".repeat(65_000) + "\r\n",
          "ECHO a\r\nECHO \"b\r\n",
          "ECHO \"a\"b\r\n",
          "*\r\n",
          "*-\r\n",
          "*-0\r\n",
          "*01\r\n",
          "*+1\r\n",
          "*1 \r\n",
          "*2147483648\r\n",
          "*18446744073709551617\r\n",
          "*-9223372036854775809\r\n",
          "*1\r\n$-1\r\n",
          "*1\r\n$\r\n",
          "*1\r\n$04\r\n",
          "*1\r\n$536870913\r\n",
          "*1\r\n$9223372036854775808\r\n",
          "*1\r\n:4\r\n",
          "*1\r\n\r\n",
          "*1\r\n\u00e9\r\n",
          "x".repeat(65_537),
          "*" + "1".repeat(65_536),
          "\0" + "A\n".repeat(32_768));

  private final List<List<String>> requests = new ArrayList<>();

  @Test
  void oddInputIsReadAsRedisReadsIt() {
    try (RedisProcess redis = RedisProcess.start(Peer.REDIS_8_8)) {
      for (String input : ODD_INPUTS) {
        List<Reply> ours = echo(input, input.length());
        assertThat(ours).isNotEmpty().isEqualTo(echo(input, 1));
        try (RespClient client = new RespClient(redis.port())) {
          client.sendRaw(input.getBytes(ISO_8859_1));
          for (Reply reply : ours) {
            assertThat(reply).as("%.40s", input).isEqualTo(client.read());
          }
        }
      }
    }
  }

  /** Redis 7.0 does the same, while Redis 8.8 waits for more. */
  @Test
  void aLengthThatNeverEndsIsRefused() {
    String input = "*1\r\n$" + "1".repeat(65_536);
    assertThat(echo(input, input.length()))
        .isEqualTo(echo(input, 1))
        .containsExactly(Reply.error("ERR Protocol error: too big bulk count string"));
  }

  @Test
  void requestsDoNotDependOnHowTheInputIsCut() {
    Random random = new Random(1);
    List<List<String>> expected = new ArrayList<>();
    StringBuilder input = new StringBuilder();
    for (int i = 0; i < 300; i++) {
      List<String> request = new ArrayList<>();
      int count = 1 + random.nextInt(i % 10 == 0 ? 70 : 4);
      input.append('*').append(count).append("\r\n");
      while (request.size() < count) {
        byte[] bytes = new byte[random.nextInt(random.nextInt(80) == 0 ? 90_000 : 12)];
        random.nextBytes(bytes);
        String argument = new String(bytes, ISO_8859_1);
        request.add(argument);
        input.append('$').append(bytes.length).append("\r\n").append(argument).append("\r\n");
      }
      input.append("GET key").append(i).append("\r\n");
      expected.add(request);
      expected.add(List.of("GET", "key" + i));
    }
    for (int piece : new int[] {1, 2, 3, 7, 100, 16_384, 50_000, input.length()}) {
      requests.clear();
      RequestParser parser = new RequestParser(DEFAULTS);
      feed(parser, input.toString(), piece);
      assertThat(requests).as("pieces of %d", piece).isEqualTo(expected);
      assertThat(parser.bufferedBytes()).isZero();
    }
  }

  @Test
  void aRequestThatTheContainerCannotHoldIsSkippedHoweverItIsCut() {
    record Tight(long maxBulkBytes, long maxRequestBytes, long maxKeptBytes)
        implements RequestLimits {}
    String half = "$20000\r\n" + "\r\n*1".repeat(5000) + "\r\n";
    String input = "*4\r\n" + half + half + "$0\r\n\r\n$1\r\nx\r\n" + "*1\r\n" + half + "PING\r\n";
    for (int piece : new int[] {1, 2, 3, 100, 16_384, input.length()}) {
      RequestParser parser = new RequestParser(new Tight(1 << 20, 1 << 20, 30_000));
      List<byte[][]> parsed = new ArrayList<>();
      for (int at = 0; at < input.length(); at += piece) {
        parser.parse(
            buffer(input.substring(at, Math.min(input.length(), at + piece))), parsed::add);
        assertThat(parser.bufferedBytes()).isLessThan(30_000);
      }
      assertThat(parsed).map(request -> request[0].length).containsExactly(0, 20_000, 4);
      assertThat(parsed.get(0)).isSameAs(RequestParser.TOO_LARGE);
    }
  }

  @Test
  void aRequestWaitsForItsLastByte() {
    RequestParser parser = new RequestParser(DEFAULTS);
    feed(parser, "*1\r\n$4\r\nPING\r", 100);
    assertThat(requests).isEmpty();
    feed(parser, "\n", 100);
    assertThat(requests).containsExactly(List.of("PING"));
  }

  @Test
  void declaredLengthsCostNothing() {
    RequestParser parser = new RequestParser(DEFAULTS);
    long before = allocatedBytes();
    feed(parser, "*2000000000\r\n$500000000\r\n" + "x".repeat(1000), 100);
    assertThat(parser.bufferedBytes()).isBetween(1000L, 2000L);
    assertThat(allocatedBytes() - before).isLessThan(20 << 20);
  }

  @Test
  void aHugeArgumentAllocatesTwiceItsSize() {
    int length = (64 << 20) + 1;
    RequestParser parser = new RequestParser(DEFAULTS);
    feed(parser, "*1\r\n$" + length + "\r\n", 100);
    ByteBuf piece = Unpooled.wrappedBuffer(new byte[1 << 16]);
    long before = allocatedBytes();
    for (long sent = 1 << 16; sent < length; sent += 1 << 16) {
      parser.parse(piece.readerIndex(0), request -> {});
    }
    List<byte[]> arguments = new ArrayList<>();
    parser.parse(buffer("!\r\n"), request -> arguments.add(request[0]));
    assertThat(allocatedBytes() - before).isLessThan(2L * length + (1 << 20));
    assertThat(arguments.get(0).length).isEqualTo(length);
    assertThat(arguments.get(0)[length - 1]).isEqualTo((byte) '!');
  }

  @Test
  void aRequestOverTheLimitIsRefused() {
    String large = "$600\r\n" + "x".repeat(600) + "\r\n";
    for (String input :
        List.of(
            "*2\r\n" + large + large, "*900\r\n" + "$0\r\n\r\n".repeat(100), "x".repeat(1001))) {
      requests.clear();
      RequestParser parser = new RequestParser(new Limits(1000, 1000));
      assertThatThrownBy(() -> feed(parser, ("*1\r\n" + large).repeat(3) + input + "\n", 5000))
          .isInstanceOf(ProtocolException.class)
          .hasMessageContaining("client-query-buffer-limit (1000 bytes)");
      assertThat(requests).hasSize(3);
      assertThat(parser.bufferedBytes()).isZero();
    }
  }

  /** Whole requests take the fast path, and single bytes never do. */
  @Test
  void damagedRequestsAreReadAlikeWholeAndByteByByte() {
    String valid = "*2\r\n$4\r\nECHO\r\n$10\r\n0123456789\r\n*1\r\n$0\r\n\r\n*1\r\n$1\r\na\r\n";
    for (Limits limits : List.of(DEFAULTS, new Limits(9, 1000), new Limits(10, 61))) {
      for (int at = 0; at < valid.length(); at++) {
        for (String damage : List.of("", "0", "00", "9", "-", "*", "$", "\r", "\n", "\0")) {
          String input = valid.substring(0, at) + damage + valid.substring(at + 1);
          assertThat(outcome(limits, input, input.length()))
              .as(input)
              .isEqualTo(outcome(limits, input, 1));
        }
      }
    }
  }

  @Test
  void requestsShareOnlyEqualNames() {
    List<byte[]> names = new ArrayList<>();
    RequestParser parser = new RequestParser(DEFAULTS);
    for (int i = 0; i < 1000; i++) {
      String name = "N" + (1000 + i / 2);
      parser.parse(buffer("*1\r\n$5\r\n" + name + "\r\n"), request -> names.add(request[0]));
      assertThat(names.get(i)).asString(ISO_8859_1).isEqualTo(name);
      assertThat(names.get(i)).isSameAs(names.get(i - i % 2));
    }
  }

  @Test
  void aConsumerMayRunAnotherParser() {
    new RequestParser(DEFAULTS)
        .parse(
            buffer("A\r\nB\r\n"),
            request -> {
              collect(request);
              feed(new RequestParser(DEFAULTS), "INNER\r\n", 100);
            });
    assertThat(requests)
        .containsExactly(List.of("A"), List.of("INNER"), List.of("B"), List.of("INNER"));
  }

  private String outcome(Limits limits, String input, int piece) {
    requests.clear();
    try {
      feed(new RequestParser(limits), input, piece);
      return requests.toString();
    } catch (ProtocolException e) {
      return requests + e.getMessage();
    }
  }

  private List<Reply> echo(String input, int piece) {
    requests.clear();
    List<Reply> replies = new ArrayList<>();
    try {
      feed(new RequestParser(DEFAULTS), input, piece);
    } catch (ProtocolException e) {
      replies.add(Reply.error("ERR " + e.getMessage().replace('\r', ' ')));
    }
    replies.addAll(0, requests.stream().map(request -> Reply.bulk(request.get(1))).toList());
    return replies;
  }

  private void feed(RequestParser parser, String input, int piece) {
    for (int at = 0; at < input.length(); at += piece) {
      ByteBuf buffer = buffer(input.substring(at, Math.min(input.length(), at + piece)));
      parser.parse(buffer, this::collect);
      assertThat(buffer.isReadable()).isFalse();
    }
  }

  private void collect(byte[][] request) {
    requests.add(Arrays.stream(request).map(bytes -> new String(bytes, ISO_8859_1)).toList());
  }

  private static ByteBuf buffer(String text) {
    return Unpooled.wrappedBuffer(text.getBytes(ISO_8859_1));
  }

  private static long allocatedBytes() {
    return ((ThreadMXBean) ManagementFactory.getThreadMXBean()).getCurrentThreadAllocatedBytes();
  }
}
