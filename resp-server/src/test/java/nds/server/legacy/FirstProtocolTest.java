package nds.server.legacy;

import static nds.server.legacy.FirstClient.query;
import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import nds.server.base.Text;
import nds.server.command.CommandTable;
import nds.server.resp.RequestLimits;
import nds.server.testing.AlsoWithIoThreads;
import nds.server.testing.NdsServer;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

@AlsoWithIoThreads
class FirstProtocolTest {
  private record Limits(long maxBulkBytes, long maxRequestBytes) implements RequestLimits {}

  private final NdsServer server =
      NdsServer.start("proto-max-bulk-len 1mb", "client-query-buffer-limit 4mb");

  @AfterEach
  void stop() throws IOException {
    server.close();
  }

  @Test
  void theWorkedExamplesHoldByteForByte() throws IOException {
    try (FirstClient client = new FirstClient(server.port())) {
      client.send("21:l3:s3:SETs3:webs3:2.0");
      assertThat(client.readRaw(13)).isEqualTo("10:l2:s1:0s0:");
      for (String value :
          List.of("s10:HelloWorld", "l2:s5:hellos5:world", "x2:s5:hellos5:world", "s0:")) {
        client.send((13 + value.length()) + ":l3:s3:SETs1:v" + value + query("GET v"));
        client.read();
        String reply = (6 + value.length()) + ":l2:" + value + "s0:";
        assertThat(client.readRaw(reply.length())).isEqualTo(reply);
      }
      client.send(query("GET absent") + "3:l0:" + query("QUIT"));
      assertThat(client.readRaw(28)).isEqualTo("25:l2:s0:s15:ERR no such key");
      assertThat(client.read()).startsWith("!ERR unknown command ''");
      assertThat(client.read()).isEqualTo("OK");
      assertThat(client.isClosedByServer()).isTrue();
    }
  }

  @Test
  void keysAndValuesAreBinaryAndSharedWithResp() throws IOException {
    byte[] value = new byte[300_000];
    new Random(4).nextBytes(value);
    String list = "l3:s3:SETs4:\0\r\n:s" + value.length + ":" + Text.of(value);
    try (FirstClient client = new FirstClient(server.port());
        RespClient resp = server.connect()) {
      client.send(list.length() + ":" + list);
      assertThat(client.read()).isEqualTo("0");
      assertThat(resp.call("GET", "\0\r\n:").bytes()).isEqualTo(value);
      resp.line("NDS EVICT");
      client.send(query("GET \0\r\n:") + query("INCRSET n 1 0").repeat(500));
      assertThat(Text.bytes(client.read())).isEqualTo(value);
      for (int count = 1; count <= 500; count++) {
        assertThat(client.read()).isEqualTo("" + count);
      }
    }
  }

  @ParameterizedTest
  @CsvSource({
    "GATHER a b [x], GATHER a b x",
    "KEEP [x], KEEP (list) x",
    "TARGET t keep {x}, TARGET t keep (set) x",
    "GATHER a [x], GATHER a (misplaced) x",
    "KEEP [x] y, KEEP (misplaced) x y",
    "TARGET t [x], TARGET t (misplaced) x",
    "UNKNOWN [x], UNKNOWN (misplaced) x"
  })
  void theDeclarationSaysWhereACollectionMayStand(String sent, String flattened) {
    CommandTable table = Queries.commands();
    CommandTable.Group group = table.group("generic", "");
    group.add("gather", "").takesCollectionAt(3).runs(call -> {}, "");
    group.add("keep", "").takesCollectionAt(1).runs(call -> {}, "stores_collection");
    List<String> words = new ArrayList<>();
    new QueryParser(table, new Limits(1000, 1000))
        .parse(
            Unpooled.wrappedBuffer(Text.bytes(query(sent))),
            request -> List.of(request).forEach(word -> words.add(Text.of(word))));
    assertThat(String.join(" ", words)).isEqualTo(flattened);
  }

  @Test
  void queriesMayArriveInAnyPieces() {
    byte[] input =
        Text.bytes(query("DICTADD k [,a]") + query("TARGET t SET k {}") + query("DICTUNION []"));
    for (int piece = 1; piece <= input.length; piece++) {
      QueryParser parser = new QueryParser(Queries.commands(), new Limits(1000, 1000));
      List<List<String>> requests = new ArrayList<>();
      for (int at = 0; at < input.length; at += piece) {
        parser.parse(
            Unpooled.wrappedBuffer(input, at, Math.min(piece, input.length - at)),
            request -> requests.add(List.of(request).stream().map(Text::of).toList()));
      }
      assertThat(requests)
          .containsExactly(
              List.of("DICTADD", "k", "", "a"),
              List.of("TARGET", "t", "SET", "k", "(set)"),
              List.of("DICTUNION"));
      assertThat(parser.bufferedBytes()).isZero();
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          14:l3:s3:SETs3:webs3:2.0 | the query is longer than its length says
          22:l3:s3:SETs3:webs3:2.0 | the query is shorter than its length says
          9:l2:s3:GET | the query is longer than its length says
          0: | the query is longer than its length says
          7:s4:PING | a query must be a list
          7:l1:q1:a | expected the type
          7:l1:s-1: | expected a length
          7:l: | expected a length
          PING | expected a length
          9999999999999999999: | expected a length
          40:l2:s9:DICTUNIONl1:l1: | nested only 2 deep
          4194305: | larger than client-query-buffer-limit
          2000000:l1:s1048577: | invalid bulk length
          """)
  void badFramingEndsTheConnectionAfterWhatCameBefore(String bytes, String cause)
      throws IOException {
    try (FirstClient client = new FirstClient(server.port())) {
      client.send(query("PING") + bytes);
      assertThat(client.read()).isEqualTo("PONG");
      assertThat(client.read()).startsWith("!ERR Protocol error: ").contains(cause);
      assertThat(client.isClosedByServer()).isTrue();
    }
  }

  @Test
  void passwordsAndRenamedCommandsHoldHereToo() throws IOException {
    try (NdsServer guarded =
            NdsServer.start(
                "requirepass word", "rename-command set \"\"", "rename-command delete x");
        FirstClient client = new FirstClient(guarded.port());
        FirstClient wordy = new FirstClient(guarded.port());
        FirstClient bulky = new FirstClient(guarded.port())) {
      wordy.send("99:l3:s7:DICTADDs1:kl9:");
      assertThat(wordy.read()).endsWith("unauthenticated multibulk length");
      bulky.send("99999:l1:s16385:");
      assertThat(bulky.read()).endsWith("unauthenticated bulk length");

      client.send(query("GET k") + query("AUTH word") + query("SETIFNEW k " + "v".repeat(20_000)));
      assertThat(client.read()).startsWith("!NOAUTH");
      assertThat(client.read()).isEqualTo("OK");
      assertThat(client.read()).isEqualTo("1");
      assertThat(client.call("SET k v")).startsWith("!ERR unknown command");
      assertThat(client.call("TARGET t DELETE k")).startsWith("!ERR unknown command");
    }
  }
}
