package nds.server.persistence;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import nds.server.testing.InfoFields;
import nds.server.testing.Peer;
import nds.server.testing.RespClient;
import nds.server.testing.SideBySide;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Which commands on a consumer group count towards a save point. */
class GroupChangeCountTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);

  @ParameterizedTest
  @CsvSource({
    "XREADGROUP GROUP level c STREAMS s >, false",
    "XREADGROUP GROUP level c CLAIM 999999 STREAMS s >, false",
    "XREADGROUP GROUP level c STREAMS s 0, false",
    "XAUTOCLAIM s level c 999999 0, false",
    "XCLAIM s level c 999999 1, false",
    "XREADGROUP GROUP behind c STREAMS s >, true",
    "XREADGROUP GROUP behind c NOACK STREAMS s >, true",
    "XREADGROUP GROUP level newcomer STREAMS s >, true",
    "XAUTOCLAIM s level c 0 0, true",
    "XCLAIM s level c 0 1, true",
    "XCLAIM s behind c 0 1 LASTID 1, true",
    "XACK s level 1, true"
  })
  void onlyPollingAndRereadingAreLeftOut(String request, boolean counts) {
    BOTH.same("XADD s 1 f v");
    BOTH.same("XGROUP CREATE s behind 0");
    BOTH.same("XGROUP CREATECONSUMER s behind c");
    BOTH.same("XGROUP CREATE s level 0");
    BOTH.same("XREADGROUP GROUP level c STREAMS s >");
    for (RespClient client : List.of(BOTH.redisClient(), BOTH.ndsClient())) {
      long before = InfoFields.number(client, "rdb_changes_since_last_save");
      assertThat(client.line(request).isError()).isFalse();
      assertThat(InfoFields.number(client, "rdb_changes_since_last_save") > before)
          .isEqualTo(counts);
    }
  }
}
