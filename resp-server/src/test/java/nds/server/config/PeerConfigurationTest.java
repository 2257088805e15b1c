package nds.server.config;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import nds.server.testing.NdsServer;
import nds.server.testing.Peer;
import nds.server.testing.RedisProcess;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** The configurations of current Redis and Valkey, and files with several mistakes. */
class PeerConfigurationTest {
  @TempDir Path directory;

  @ParameterizedTest
  @EnumSource(names = {"REDIS_8_8", "VALKEY_9_1"})
  void everyDirectiveAndSavedFileIsAccepted(Peer peer) throws IOException {
    try (RedisProcess real =
            RedisProcess.startWith(peer, Map.of("users.acl", new byte[0]), "aclfile users.acl");
        RespClient client = new RespClient(real.port())) {
      List<String> shown = client.line("CONFIG GET *").texts();
      List<String> lines = new ArrayList<>();
      for (int at = 0; at < shown.size(); at += 2) {
        lines.add(shown.get(at) + " " + ConfigText.word(shown.get(at + 1)));
      }
      Config all = load(lines.toArray(new String[0]));
      assertThat(lines)
          .hasSizeGreaterThan(200)
          .allMatch(line -> Directives.find(line.split(" ", 2)[0]) != null);
      assertThat(all.withoutEffect()).contains("locale-collate");

      client.line("ACL SETUSER app on >secret ~app:* +@read -keys (~log:* +set)");
      client.line("CONFIG SET maxmemory-samples 7 masterauth secret slowlog-max-len 5");
      assertThat(client.line("ACL SAVE")).isEqualTo(Reply.OK);
      assertThat(client.line("CONFIG REWRITE")).isEqualTo(Reply.OK);
      Path users = real.directory().resolve("users.acl");
      try (NdsServer nds = startWith(real.directory().resolve("redis.conf"), "aclfile " + users);
          RespClient app = nds.connect()) {
        assertThat(app.line("CONFIG GET masterauth").texts()).contains("secret");
        assertThat(app.line("CONFIG GET slowlog-max-len").texts()).contains("5");
        assertThat(app.line("AUTH app secret")).isEqualTo(Reply.OK);
        assertThat(app.line("SET log:1 x")).isEqualTo(Reply.OK);
        assertThat(app.line("SET app:1 x").text()).startsWith("NOPERM");
      }
    }
  }

  @Test
  void valkeysNamesAreAliases() throws IOException {
    Config config =
        load(
            "primaryauth secret",
            "primaryuser app",
            "commandlog-execution-slower-than 7",
            "maxmemory-policy allkeys-lrm");
    assertThat(config.get(ReplicationSettings.MASTERAUTH)).isEqualTo("secret");
    assertThat(config.get(ReplicationSettings.MASTERUSER)).isEqualTo("app");
    assertThat(config.get(MonitoringSettings.SLOWLOG_LOG_SLOWER_THAN)).isEqualTo(7);
    assertThat(Config.isSecret("primaryauth")).isTrue();
    assertThat(config.withoutEffect()).singleElement().asString().startsWith("maxmemory-policy (");
  }

  @Test
  void allMistakesAreReportedWithTheWayForward() {
    assertThat(
            faultsOf(
                "prot 1", "hz 5", "tls-auth-clients-user CN", "timeout \"5", "import-mode yes"))
        .satisfiesExactly(
            fault -> assertThat(fault).contains("line 1: ", "did you mean 'port'"),
            fault -> assertThat(fault).contains("line 4: unbalanced quotes"),
            fault -> assertThat(fault).contains("line 3: ", "leave it at off", "send AUTH"),
            fault -> assertThat(fault).contains("line 5: ", "REPLICAOF"));
    assertThat(faultsOf("nonsense\n".repeat(500)))
        .hasSize(21)
        .last()
        .asString()
        .contains("more mistakes");
  }

  @Test
  void aPasswordThatRunsOnIntoTheNextLineIsNotShown() {
    assertThat(faultsOf("requirepass", "", "secret", "hz 5", "prot 1"))
        .hasSize(3)
        .noneMatch(fault -> fault.contains("secret"))
        .last()
        .asString()
        .contains("'prot'");
  }

  private List<String> faultsOf(String... lines) {
    return catchThrowableOfType(ConfigException.class, () -> load(lines)).faults();
  }

  private Config load(String... lines) throws IOException {
    return Config.fromArguments(
        List.of(Files.write(directory.resolve("nds.conf"), List.of(lines)).toString()));
  }

  /** Starts from a file, without its lines that would take the other server's port or files. */
  private NdsServer startWith(Path file, String directive) throws IOException {
    Config.fromArguments(List.of(file.toString()));
    List<String> lines =
        Files.readAllLines(file).stream()
            .filter(line -> !line.matches("(port|bind|dir|pidfile) .*"))
            .toList();
    return NdsServer.start(
        "include " + Files.write(directory.resolve("copy.conf"), lines), directive);
  }

  @Test
  void redissStockFileStartsTheServer() throws IOException {
    Path stock =
        Peer.REDIS_8_8.program("server").toRealPath().getParent().resolveSibling("etc/redis.conf");
    try (NdsServer nds = startWith(stock, "loglevel notice");
        RespClient client = nds.connect()) {
      assertThat(client.line("CONFIG GET array-sparse-kmax").texts()).contains("10");
    }
  }
}
