package nds.server.net;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.stream.Stream;
import nds.server.testing.Eventually;
import nds.server.testing.Fleet;
import nds.server.testing.InfoFields;
import nds.server.testing.NdsServer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** What clients see of {@code io-threads}. */
class IoThreadsTest {
  @RegisterExtension final Fleet fleet = new Fleet();

  /** A thread outlives its server's stop by a moment. */
  @BeforeEach
  void awaitEarlierThreads() {
    Eventually.holds("earlier I/O threads have ended", () -> ioThreads().isEmpty());
  }

  @Test
  void oneThreadMeansTheCommandThreadAlone() {
    RespClient client = fleet.client(fleet.nds("io-threads 1").port());
    assertThat(client.line("CLIENT INFO").text()).contains(" io-thread=0 ");
    assertThat(InfoFields.of(client, "threads"))
        .hasSize(1)
        .containsEntry("io_thread_0", "clients=1,reads=2,writes=1");
    assertThat(InfoFields.number(client, "io_threads_active")).isZero();
    assertThat(InfoFields.number(client, "io_threaded_reads_processed")).isZero();
    assertThat(ioThreads()).isEmpty();
  }

  @Test
  void aNewClientGoesToTheThreadThatHasTheFewest() {
    int port = fleet.nds("io-threads 3").port();
    List<RespClient> clients = Stream.generate(() -> fleet.client(port)).limit(4).toList();
    assertThat(clients).map(IoThreadsTest::threadOf).containsExactly("1", "2", "1", "2");
    RespClient admin = clients.get(0);
    assertThat(InfoFields.of(admin, "threads"))
        .hasSize(3)
        .containsEntry("io_thread_0", "clients=0,reads=0,writes=0")
        .containsEntry("io_thread_1", "clients=2,reads=3,writes=2")
        .containsEntry("io_thread_2", "clients=2,reads=2,writes=2");
    assertThat(InfoFields.of(admin, "stats"))
        .containsEntry("total_reads_processed", "6")
        .containsEntry("io_threaded_reads_processed", "6")
        .containsEntry("total_writes_processed", "5")
        .containsEntry("io_threaded_writes_processed", "5");
    assertThat(InfoFields.number(admin, "io_threads_active")).isOne();

    clients.get(1).close();
    assertThat(clients.get(3).line("QUIT")).isEqualTo(Reply.OK);
    InfoFields.await(admin, "connected_clients", count -> count == 2);
    assertThat(threadOf(fleet.client(port))).isEqualTo("2");
    assertThat(threadOf(fleet.client(port))).isEqualTo("2");

    admin.line("CONFIG RESETSTAT");
    assertThat(InfoFields.of(admin, "threads"))
        .containsEntry("io_thread_2", "clients=2,reads=0,writes=0");
  }

  @Test
  void shutdownSendsTheRepliesBeforeItAndEndsTheThreads() throws Exception {
    try (NdsServer server = NdsServer.start("io-threads 3");
        RespClient client = server.connect()) {
      assertThat(ioThreads()).containsExactlyInAnyOrder("nds-io-1", "nds-io-2");
      client.send("INCR", "n");
      client.send("INCR", "n");
      client.send("SHUTDOWN");
      assertThat(client.read().number()).isEqualTo(1);
      assertThat(client.read().number()).isEqualTo(2);
      assertThat(client.isClosedByServer()).isTrue();
    }
    Eventually.holds("the I/O threads have ended", () -> ioThreads().isEmpty());
  }

  private static String threadOf(RespClient client) {
    return client.line("CLIENT INFO").text().replaceAll("(?s).* io-thread=(\\d+) .*", "$1");
  }

  private static List<String> ioThreads() {
    return Thread.getAllStackTraces().keySet().stream()
        .map(Thread::getName)
        .filter(name -> name.startsWith("nds-io-"))
        .toList();
  }
}
