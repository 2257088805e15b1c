package nds.tools.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RedisUrlTest {
  @ParameterizedTest
  @CsvSource({
    "redis://a_b, false, , , a_b, 6379",
    "rediss://u:p@h:7/0, true, u, p, h, 7",
    "redis://:p:@q%2F+@[::1]:7, false, , p:@q/+, ::1, 7",
    "u@h:7, false, u, , h, 7"
  })
  void isParsed(String text, boolean tls, String user, String password, String host, int port) {
    assertThat(RedisUrl.parse(text, false))
        .isEqualTo(new RedisUrl(tls, user, password, host, port));
  }

  @ParameterizedTest
  @CsvSource({
    "http://u:secret@h, must look like",
    "redis://u:secret@, must look like",
    "redis://u:secret@h/3, database",
    "redis://u:secret@h:70000, port",
    "redis://u:secret%@h, %25"
  })
  void isRefusedWithoutItsPassword(String text, String complaint) {
    assertThatThrownBy(() -> RedisUrl.parse(text, false))
        .hasMessageContaining(complaint)
        .hasMessageNotContaining("secret");
  }
}
