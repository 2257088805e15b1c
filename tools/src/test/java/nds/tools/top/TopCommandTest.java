package nds.tools.top;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Path;
import nds.server.testing.Fleet;
import nds.server.testing.FreePort;
import nds.server.testing.NdsServer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import picocli.CommandLine;
import picocli.CommandLine.ParameterException;

class TopCommandTest {
  @RegisterExtension final Fleet fleet = new Fleet();
  @TempDir Path directory;

  @Test
  void usersAndPasswordsWorkAsInRedisCli() throws Exception {
    NdsServer server = fleet.nds("requirepass secret", "user watcher on >look +info");
    String port = "-p " + server.port();
    assertThat(top(port + " -a secret")).startsWith("NDS ").contains("Too few look-ups");
    assertThat(top(port + " --user watcher -a look")).contains("Memory", "was refused");
    assertThatThrownBy(() -> top(port)).hasMessageContainingAll("NOAUTH", "REDISCLI_AUTH");
    assertThatThrownBy(() -> top(port + " -a wrong")).hasMessageContaining("WRONGPASS");
  }

  @Test
  void aUnixSocketWorks() throws Exception {
    Path socket = directory.resolve("s");
    fleet.nds("unixsocket " + socket);
    assertThat(top("-s " + socket)).contains(socket.toString(), "Flushes").matches("[ -~\n]+");
  }

  @Test
  void tlsWorksWithTheRightCertificates() throws Exception {
    String request =
        "openssl req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 -subj /CN=nds"
            + " -keyout key -out crt";
    assertThat(
            new ProcessBuilder(request.split(" ")).directory(directory.toFile()).start().waitFor())
        .isZero();
    Path crt = directory.resolve("crt");
    Path key = directory.resolve("key");
    int port = FreePort.find();
    fleet.nds(
        "tls-port " + port,
        "tls-cert-file " + crt,
        "tls-key-file " + key,
        "tls-ca-cert-file " + crt);
    String tls = "--tls -p " + port;
    String identity = " --cert " + crt + " --key " + key;

    assertThat(top(tls + identity + " --cacert " + crt)).contains("Flushes");
    assertThatThrownBy(() -> top(tls + identity)).hasMessageContaining("certification path");
    assertThatThrownBy(() -> top(tls + " --cacert " + crt)).isInstanceOf(IOException.class);
    assertThatThrownBy(() -> top(tls + " --cacert " + key))
        .isInstanceOf(IOException.class)
        .hasMessageContaining(key.toString());
  }

  @Test
  void whatIsNotNdsIsNamed() {
    int unused = FreePort.find();
    assertThatThrownBy(() -> top("-p " + unused))
        .hasMessage("127.0.0.1:" + unused + ": Connection refused");
    int metricsPort = FreePort.find();
    fleet.nds("metrics-port " + metricsPort);
    assertThatThrownBy(() -> top("-p " + metricsPort)).hasMessageEndingWith("Redis's protocol");
    int redisPort = fleet.redis().port();
    assertThatThrownBy(() -> top("-p " + redisPort)).hasMessageEndingWith("is not NDS");
  }

  @ParameterizedTest
  @CsvSource({
    "-i 0, --interval",
    "-i NaN, --interval",
    "-p 70000, --port",
    "--cacert x, need --tls",
    "--tls --cert x, go together",
    "--tls -s x, Unix socket"
  })
  void badOptionsAreNamed(String options, String complaint) {
    TopCommand command = new TopCommand();
    new CommandLine(command)
        .setOverwrittenOptionsAllowed(true)
        .parseArgs(("-p " + FreePort.find() + " " + options).split(" "));
    assertThatThrownBy(command::call)
        .isInstanceOf(ParameterException.class)
        .hasMessageContaining(complaint);
  }

  private static String top(String options) throws Exception {
    StringWriter out = new StringWriter();
    TopCommand command = new TopCommand();
    new CommandLine(command)
        .setOut(new PrintWriter(out))
        .parseArgs(("--once -i 0.1 " + options).split(" "));
    assertThat(command.call()).isZero();
    return out.toString();
  }
}
