package nds.server.resp;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import io.netty.buffer.ByteBufAllocator;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import java.util.function.Consumer;
import nds.server.testing.RedisProcess;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ReplyWriterTest {
  private final RespWriter writer =
      new RespWriter(new ReplyBuffers(ByteBufAllocator.DEFAULT, new SpillSpace(Path.of("unused"))));

  /** Commands, and how to write the reply that Redis gives to each. */
  private static Map<String, Consumer<RespWriter>> samples() {
    return Map.ofEntries(
        sample("SELECT 0", RespWriter::ok),
        sample("PING", out -> out.simple("PONG")),
        sample("SET k v w", out -> out.error("ERR syntax error")),
        sample("ECHO \u00ff\u0080", out -> out.bulk("\u00ff\u0080")),
        sample("ECHO b", out -> out.bulk(new byte[] {'a', 'b', 'c'}, 1, 1)),
        sample("ECHO -12", out -> out.bulkLong(-12)),
        sample("INCRBY low " + Long.MIN_VALUE, out -> out.integer(Long.MIN_VALUE)),
        sample("INCRBY high " + Long.MAX_VALUE, out -> out.integer(Long.MAX_VALUE)),
        sample("GET missing", out -> out.bulkOrNull(null)),
        sample("LPOP missing 1", RespWriter::nullArray),
        sample("ZINCRBY z 0.1 a", out -> out.doubleValue(0.1)),
        sample("ZINCRBY z -inf b", out -> out.doubleValue(Double.NEGATIVE_INFINITY)),
        sample("EVAL return{big_number='123'} 0", out -> out.bigNumber("123")),
        sample("EVAL redis.setresp(3)return(true) 0", out -> out.bool(true)),
        sample("EVAL redis.setresp(3)return(false) 0", out -> out.bool(false)),
        sample(
            "EVAL return{verbatim_string={format='md',string='hi'}} 0",
            out -> out.verbatim("md", "hi")),
        sample("SMEMBERS missing", out -> out.set(0)),
        sample("SUNION missing", out -> out.defer().set(0)),
        sample(
            "CONFIG GET databases",
            out -> {
              out.map(1);
              out.bulk("databases");
              out.bulk("16");
            }),
        sample(
            "CONFIG GET timeout",
            out -> {
              Deferred pairs = out.defer();
              out.bulk("timeout");
              out.bulk("0");
              pairs.map(1);
            }),
        sample(
            "UNSUBSCRIBE",
            out -> {
              out.push(3);
              out.bulk("unsubscribe");
              out.nullBulk();
              out.integer(0);
            }));
  }

  private static Map.Entry<String, Consumer<RespWriter>> sample(
      String command, Consumer<RespWriter> reply) {
    return Map.entry(command, reply);
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void everyTypeIsEncodedAsRedisEncodesIt(int protocol) throws IOException {
    writer.setProtocol(protocol);
    try (RedisProcess redis = RedisProcess.start();
        RespClient client = new RespClient(redis.port())) {
      client.call("HELLO", protocol);
      for (var sample : samples().entrySet()) {
        sample.getValue().accept(writer);
        var written = new ByteArrayInputStream(Drained.from(writer).text().getBytes(ISO_8859_1));
        assertThat(Reply.read(written)).as(sample.getKey()).isEqualTo(client.line(sample.getKey()));
        assertThat(written.available()).isZero();
      }
    }
  }

  @Test
  void textCannotForgeAReply() throws IOException {
    writer.setProtocol(3);
    writer.error("ERR a\r\n+OK");
    writer.simple("b\n\u010a");
    writer.bigNumber("1\r\n");
    assertThat(Drained.from(writer).text()).isEqualTo("-ERR a  +OK\r\n+b ?\r\n(1  \r\n");
  }

  @Test
  void theBulkPartsMustMatchTheLength() throws IOException {
    byte[] ab = {'a', 'b'};
    long mark = writer.mark();
    assertThatIllegalStateException()
        .isThrownBy(() -> writer.bulk(3, sink -> sink.accept(ab, 0, 2)));
    writer.rewind(mark);
    writer.bulk(
        3,
        sink -> {
          sink.accept(ab, 0, 2);
          sink.accept(ab, 1, 1);
        });
    assertThat(Drained.from(writer).text()).isEqualTo("$3\r\nabb\r\n");
  }

  @Test
  void aPipelineIsOneBuffer() throws IOException {
    for (int i = 0; i < 100; i++) {
      Deferred outer = writer.defer();
      Deferred inner = writer.defer();
      writer.ok();
      inner.array(1);
      outer.array(1);
    }
    assertThat(Drained.from(writer))
        .isEqualTo(new Drained("*1\r\n*1\r\n+OK\r\n".repeat(100), 1, 0));
    assertThat(Drained.from(writer).messages()).isZero();
  }

  @Test
  void misuseIsRefusedBeforeItReachesTheClient() throws IOException {
    long mark = writer.mark();
    Deferred length = writer.defer();
    assertThatIllegalStateException().isThrownBy(() -> Drained.from(writer));
    writer.rewind(mark);
    assertThatIllegalStateException().isThrownBy(() -> length.array(0));
    writer.ok();
    assertThat(Drained.from(writer).text()).isEqualTo("+OK\r\n");
    assertThatIllegalStateException().isThrownBy(() -> writer.rewind(mark));
  }
}
