package nds.snapshot.resp;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class RespDecoderTest {
  @Test
  void readsOneReplyOfEveryTypeAndNoMore() throws IOException {
    InputStream in = lines("*6|+OK|:-9223372036854775808|$4|a|b|$-1|*-1|*1|$0||+next|");

    assertThat(read(in))
        .isEqualTo(Arrays.asList("OK", Long.MIN_VALUE, "a\r\nb", null, null, List.of("")));
    assertThat(in).hasContent("+next");
  }

  @Test
  void readsWhatTheEncoderWrites() throws IOException {
    assertThat(read(new ByteArrayInputStream(RespEncoder.encode("SET", "", "0123456789"))))
        .isEqualTo(List.of("SET", "", "0123456789"));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "|",
        "HTTP/1.1 400|",
        ":1x|",
        "$-2|",
        "$101|",
        "*01|",
        "+a line that is longer than the limit|"
      })
  void refusesWhatIsNotResp(String input) {
    assertThatThrownBy(() -> read(lines(input)))
        .hasMessage("the answer is not in Redis's protocol");
  }

  @Test
  void reportsErrorsEndlessNestingAndAnEarlyEnd() {
    assertThatThrownBy(() -> read(lines("-ERR no|")))
        .isInstanceOfSatisfying(ErrorReply.class, e -> assertThat(e.text()).isEqualTo("ERR no"));
    assertThatThrownBy(() -> read(lines("*1|".repeat(100_000)))).hasMessageContaining("protocol");
    assertThatThrownBy(() -> read(lines("$5|ab"))).isInstanceOf(EOFException.class);
  }

  private static @Nullable Object read(InputStream in) throws IOException {
    return new RespDecoder(32).readReply(in, ISO_8859_1, 100);
  }

  private static InputStream lines(String betweenBars) {
    return new ByteArrayInputStream(betweenBars.replace("|", "\r\n").getBytes(ISO_8859_1));
  }
}
