package nds.server.persistence;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import nds.server.testing.Fleet;
import nds.server.testing.InfoFields;
import nds.server.testing.NdsServer;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What counts as a use of a key, and how OBJECT and RESTORE show and set it. */
class KeyUseTest {
  private static final int HOUR = 3600;

  @RegisterExtension final Fleet fleet = new Fleet();

  private NdsServer server;
  private RespClient client;

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void readsAndWritesAreUsesButQuestionsAboutAKeyAreNot(boolean cold) {
    start("allkeys-lru");
    client.line("HSET k f v");
    for (String use :
        new String[] {"HGET k f", "HSET k f w", "TOUCH k", "EVAL redis.call('hlen','k') 0"}) {
      passAnHour(cold);
      for (String question :
          new String[] {"EXISTS k", "TYPE k", "TTL k", "OBJECT ENCODING k", "MEMORY USAGE k"}) {
        client.line(question);
        assertThat(idleTime("k")).as(question).isBetween(HOUR, HOUR + 60);
      }
      client.line(use);
      assertThat(idleTime("k")).as(use).isLessThan(60);
      client.line("NDS EVICT");
      assertThat(idleTime("k")).as(use).isLessThan(60);
      client.line("HLEN k");
    }
  }

  @Test
  void withNoTouchOnlyTouchIsAUse() {
    start("allkeys-lru");
    client.line("SET k v");
    passAnHour(true);
    client.line("CLIENT NO-TOUCH ON");
    client.line("GET k");
    assertThat(idleTime("k")).isGreaterThanOrEqualTo(HOUR);
    client.line("TOUCH k");
    assertThat(idleTime("k")).isLessThan(60);
  }

  @Test
  void theFrequencyGrowsWithUseAndSurvivesAnOverwriteAndARestart() {
    start("allkeys-lfu");
    client.line("MSET often v seldom v");
    client.line("NDS EVICT");
    new DiskFiller(client).write(1000, i -> new Object[] {"GET", "often"});
    client.line("NDS EVICT");
    client.line("SET often w");
    server.restart();
    client = fleet.client(server.port());

    // Redis's table gives 18 for a thousand uses.
    assertThat(client.line("OBJECT FREQ often").number()).isBetween(13L, 27L);
    assertThat(client.line("OBJECT FREQ seldom").number()).isBetween(5L, 6L);
    assertThat(client.line("OBJECT IDLETIME often").text()).contains("policy is selected");
  }

  @Test
  void restoreSetsTheIdleTimeOrTheFrequency() {
    start("allkeys-lru");
    client.line("SET k v");
    byte[] payload = client.line("DUMP k").bytes();
    client.call("RESTORE", "idle", 0, payload, "IDLETIME", 1000);
    assertThat(idleTime("idle")).isBetween(1000, 1060);
    client.line("NDS EVICT");
    assertThat(idleTime("idle")).isBetween(1000, 1060);

    client.line("CONFIG SET nds-maxdisk-policy allkeys-lfu");
    client.call("RESTORE", "frequent", 0, payload, "FREQ", 100);
    assertThat(client.line("OBJECT FREQ frequent").number()).isEqualTo(100);
    client.line("NDS EVICT");
    assertThat(client.line("OBJECT FREQ frequent").number()).isEqualTo(100);
  }

  @Test
  void aUseOfAKeyThatIsThenDeletedLeavesNoEntryBehind() {
    start("allkeys-lfu");
    client.line("MSET deleted v kept v");
    client.line("NDS EVICT");
    client.line("MGET deleted kept");
    client.line("DEL deleted");
    client.line("NDS EVICT");
    assertThat(client.line("KEYS *").texts()).containsExactly("kept");
  }

  @ParameterizedTest
  @ValueSource(strings = {"noeviction", "allkeys-random", "volatile-ttl", "allkeys-lrm"})
  void readsWriteNothingUnlessThePolicyNeedsThem(String policy) {
    start(policy);
    client.line("SET k v");
    passAnHour(true);
    long rowsWritten = InfoFields.number(client, "nds_disk_writes");
    client.line("GET k");
    client.line("NDS FLUSH");
    assertThat(InfoFields.number(client, "nds_disk_writes")).isEqualTo(rowsWritten);
  }

  private void start(String policy) {
    server = fleet.nds("nds-maxdisk 1gb", "nds-maxdisk-policy " + policy);
    client = fleet.client(server.port());
  }

  private void passAnHour(boolean evict) {
    client.line(evict ? "NDS EVICT" : "NDS FLUSH");
    server.advanceClock(Duration.ofHours(1));
  }

  private int idleTime(String key) {
    return (int) client.call("OBJECT", "IDLETIME", key).number();
  }
}
