package nds.server.acl;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Consumer;
import nds.engine.Engine;
import nds.server.Server;
import nds.server.config.Config;
import nds.server.testing.FreePort;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Users in the configuration file, across CONFIG REWRITE and a restart. */
class UserDirectivesTest {
  @TempDir Path directory;
  private Reply listed;

  @Test
  void rewrittenUsersComeBackAndDeletedOnesDoNot() throws IOException {
    Files.writeString(directory.resolve("more.conf"), "user kept on nopass\nuser gone on nopass");
    Path file = configure("user own on >secret (+get ~a*)\nuser old on\ninclude more.conf");
    withServer(
        file,
        client -> {
          client.call(
              "ACL", "SETUSER", "kept", "~it's", "(\"~a)\" +set)", new byte[] {'&', -61, -87});
          client.line("ACL DELUSER old gone");
          listed = client.line("ACL LIST");
          assertThat(client.line("CONFIG REWRITE")).isEqualTo(Reply.OK);
          client.call("ACL", "SETUSER", "own", new byte[] {'~', -1});
          assertThat(client.line("CONFIG REWRITE").text()).contains("'own'", "not UTF-8");
        });
    assertThat(Files.readString(file)).doesNotContain("secret", "default");
    withServer(
        file,
        client -> {
          assertThat(client.line("AUTH gone any").isError()).isTrue();
          client.line("ACL DELUSER gone");
          assertThat(client.line("ACL LIST")).isEqualTo(listed);
        });
  }

  @Test
  void rulesUseTheRealNameOfARenamedCommand() throws IOException {
    withServer(
        configure(
            "rename-command get fetch\nrename-command keys \"\"\nuser default on nopass +@all -get -keys"),
        client -> assertThat(client.line("FETCH a").text()).endsWith("to run the 'get' command"));
  }

  private Path configure(String text) throws IOException {
    return Files.writeString(directory.resolve("nds.conf"), text);
  }

  private void withServer(Path file, Consumer<RespClient> action) {
    int port = FreePort.find();
    String data = directory.resolve("data").toString();
    Server server =
        Server.start(
            Config.fromArguments(
                List.of(
                    file.toString(), "--port", "" + port, "--dir", data, "--maxmemory", "32mb")),
            Engine::open);
    try (RespClient client = new RespClient(port)) {
      action.accept(client);
    } finally {
      server.requestStop();
      server.awaitStop();
    }
  }
}
