package nds.server.resp;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBufAllocator;
import java.nio.file.Path;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ValueBuilderTest {
  private final ValueBuilder<String> builder =
      new ValueBuilder<>() {
        @Override
        protected String scalarValue(ReplyType type, byte[] text) {
          return type + " " + new String(text, ISO_8859_1);
        }

        @Override
        protected String integerValue(long value) {
          return Long.toString(value);
        }

        @Override
        protected String aggregateValue(ReplyType type, int length, Supplier<String> members) {
          return type
              + Stream.generate(members)
                  .limit(type == ReplyType.MAP ? 2L * length : length)
                  .toList()
                  .toString();
        }
      };

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "2|ARRAY[SIMPLE OK, ERROR ERR a b, ARRAY[-7, NULL ], ARRAY[1, BULK 1.5], BULK 12, BULK hi, BULK ab, NULL ]",
        "3|ARRAY[SIMPLE OK, ERROR ERR a b, MAP[-7, NULL ], SET[BOOLEAN t, DOUBLE 1.5], BIG_NUMBER 12, VERBATIM md :hi, BULK ab, NULL ]"
      })
  void buildsEveryTypeAndCountsItsSizeInResp(int protocol, String expected) {
    RespWriter encoder =
        new RespWriter(
            new ReplyBuffers(ByteBufAllocator.DEFAULT, new SpillSpace(Path.of("unused"))));
    writeEveryType(encoder, protocol);
    writeEveryType(builder, protocol);

    assertThat(builder.build()).isEqualTo(expected);
    assertThat(builder.pendingBytes()).isEqualTo(encoder.pendingBytes());
  }

  @Test
  void rewindingTakesAReplyBackUnderTheLimit() {
    builder.setLimitBytes(200);
    builder.array(1);
    long mark = builder.mark();
    builder.defer();
    builder.bulk(new byte[200]);
    assertThat(builder.isOverLimit()).isTrue();

    builder.rewind(mark);
    builder.set(0);

    assertThat(builder.isOverLimit()).isFalse();
    assertThat(builder.build()).isEqualTo("ARRAY[ARRAY[]]");
  }

  private static void writeEveryType(ReplyWriter out, int protocol) {
    out.setProtocol(protocol);
    out.array(8);
    out.ok();
    out.error("ERR a\nb");
    Deferred pairs = out.defer();
    out.integer(-7);
    out.nullBulk();
    pairs.map(1);
    out.set(2);
    out.bool(true);
    out.doubleValue(1.5);
    out.bigNumber("12");
    out.verbatim("md", "hi");
    out.bulk(
        2,
        sink -> {
          sink.accept(new byte[] {'a', 'b'}, 0, 1);
          sink.accept(new byte[] {'a', 'b'}, 1, 1);
        });
    out.nullArray();
  }
}
