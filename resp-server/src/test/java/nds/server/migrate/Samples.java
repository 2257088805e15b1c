package nds.server.migrate;

import static nds.server.testing.SideBySide.words;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import nds.server.testing.Peer;
import nds.server.testing.RespClient;

/** Fills a server with values of every type, in each of Redis 7.0's encodings. */
final class Samples {
  private static final List<String> NUMBERS =
      List.of(
          ("0 -1 127 128 -128 -129 4095 4096 -4096 -4097 32767 32768 -32769 8388607 8388608"
                  + " -8388609 2147483647 2147483648 -2147483648 -2147483649 9223372036854775807"
                  + " -9223372036854775808")
              .split(" "));

  private static final String SMALL =
      """
      SET empty ""
      SET "bin\\x00\\xff" "\\x00\\r\\n\\xfe"
      SET padded 007
      SET minus-zero -0
      SET repeats aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaabababababababababababab
      SET expiring v PXAT 4000000000123
      RPUSH list a "" 1 z
      PEXPIREAT list 4000000000456
      SADD set a b "" 1
      HSET hash z 1 a "" m text
      ZADD zset 1.5 a -2 b inf c -inf d 0.1 e 1e300 f 5e-324 g 3 4
      XADD stream 1-1 f a
      XADD stream 1-2 f b g 7
      XADD stream 2-0 f c
      XADD stream 3-5 h ""
      XADD stream 18446744073709551615-0 f last
      XGROUP CREATE stream workers 0
      XGROUP CREATE stream idle $
      XGROUP CREATECONSUMER stream idle nobody
      XREADGROUP GROUP workers one COUNT 2 STREAMS stream >
      XREADGROUP GROUP workers two COUNT 2 STREAMS stream >
      XCLAIM stream workers two 0 1-1 RETRYCOUNT 9
      XDEL stream 2-0
      XGROUP CREATE no-entries g $ MKSTREAM
      XADD emptied 5-5 a b
      XDEL emptied 5-5
      """;

  private static final String NEWER =
      """
      HSET session user ada token t1 theme dark
      HPEXPIREAT session 4000000000789 FIELDS 2 user token
      HINCRBYFLOAT session score 1.5
      HSETEX all-expire PXAT 4000000000111 FIELDS 1 n 1
      HINCRBYFLOAT all-expire n 0.5
      HSETEX wide PXAT 4000000000222 FIELDS 1 f %s
      HSETEX persisted PXAT 4000000000333 FIELDS 1 f v
      HPERSIST persisted FIELDS 1 f
      MSETEX 2 m1 a m2 b PXAT 4000000000444
      SET m1 c IFEQ a
      """
          .formatted("x".repeat(100));
  private static final String ONLY_REDIS =
      """
      ARMSET array 0 text 1 42 2 1.5 9000000000 far
      ARRING ring 3 a b c d
      XADD jobs 1-0 f a
      XADD jobs 2-0 f b
      XGROUP CREATE jobs g 0
      XREADGROUP GROUP g c STREAMS jobs >
      XNACK jobs g FAIL IDS 1 2-0
      XADD once 9000000000000-0 f a
      XCFGSET once IDMP-DURATION 5000 IDMP-MAXSIZE 7
      XADD once IDMP producer message * f b
      """;

  private Samples() {}

  static void addSmall(RespClient server) {
    SMALL
        .lines()
        .forEach(line -> assertThat(server.call(words(line)).isError()).as(line).isFalse());
    for (String number : NUMBERS) {
      server.call("SET", "number" + number, number);
      server.call("RPUSH", "number-list", number);
      server.call("SADD", "number-set", number);
    }
  }

  /** Values that need more than Redis 7.0, as far as the peer has them. */
  static void addNewer(RespClient server, Peer peer) {
    (NEWER + (peer == Peer.REDIS_8_8 ? ONLY_REDIS : ""))
        .lines()
        .forEach(line -> assertThat(server.call(words(line)).isError()).as(line).isFalse());
  }

  /** Values of many pages, and elements of the sizes at which an encoding changes. */
  static void addLarge(RespClient server) {
    Random random = new Random(1);
    server.call("SET", "noise", noise(random, 1_200_000));
    server.call("SET", "text", "the same words again and again ".repeat(10_000) + "end");
    server.call("SETRANGE", "zeros", 16 * 1024 * 5, "x");
    for (int length : new int[] {63, 64, 125, 126, 4095, 4096, 16377, 16378, 16379, 32769, 70000}) {
      server.call("RPUSH", "sizes", noise(random, length), "x".repeat(length));
      server.call("XADD", "wide-stream", length + "-1", "f", noise(random, length));
      server.call("SET", "size" + length, "y".repeat(length));
    }
    List<Object[]> commands = new ArrayList<>();
    for (int i = 0; i < 3000; i++) {
      String member = Long.toHexString(random.nextLong());
      commands.add(new Object[] {"RPUSH", "long-list", i % 3 == 0 ? i : member});
      commands.add(new Object[] {"SADD", "big-set", member});
      commands.add(new Object[] {"HSET", "big-hash", member, i});
      commands.add(new Object[] {"ZADD", "big-zset", "" + random.nextGaussian(), member});
      String id = (1 + i / 7) * 100_003L + "-" + i % 7 * 3_000_000_000L;
      commands.add(new Object[] {"XADD", "long-stream", id, "f" + i / 40, member});
    }
    commands.forEach(server::send);
    commands.forEach(command -> assertThat(server.read().isError()).isFalse());
    server.line("XGROUP CREATE long-stream g 0");
    for (int i = 0; i < 9; i++) {
      server.line("XREADGROUP GROUP g c" + i % 3 + " COUNT 250 STREAMS long-stream >");
    }
    server.line("XTRIM long-stream MAXLEN 2950");
  }

  /** Removes the stream value of 16,378 bytes, unless the peer encodes it as Redis 7.0 does. */
  static void removeAmbiguous(RespClient server, Peer peer) {
    if (peer != Peer.REDIS_7_0) {
      assertThat(server.line("XDEL wide-stream 16378-1").number()).isEqualTo(1);
    }
  }

  static byte[] noise(Random random, int length) {
    byte[] bytes = new byte[length];
    random.nextBytes(bytes);
    return bytes;
  }
}
