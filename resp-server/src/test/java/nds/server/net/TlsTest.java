package nds.server.net;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.file.StandardCopyOption.REPLACE_EXISTING;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Random;
import javax.net.ssl.SSLException;
import javax.net.ssl.SSLSession;
import javax.net.ssl.SSLSocket;
import nds.server.config.Config;
import nds.server.testing.AlsoWithIoThreads;
import nds.server.testing.FreePort;
import nds.server.testing.InfoFields;
import nds.server.testing.NdsServer;
import nds.server.testing.RedisProcess;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@AlsoWithIoThreads
class TlsTest {
  private static final String AS_CLIENT = "--cert client.crt --key client.key ";
  private static final String AS_STRANGER = "--cert stranger.crt --key stranger.key ";

  @TempDir static Path directory;
  private static Certificates files;

  private final int tlsPort = FreePort.find();
  private NdsServer server;
  private RespClient plain;

  @BeforeAll
  static void makeCertificates() {
    files = new Certificates(directory);
  }

  @BeforeEach
  void start() {
    server = files.serve(tlsPort);
    plain = server.connect();
  }

  @AfterEach
  void stop() throws IOException {
    plain.close();
    server.close();
  }

  @Test
  void asksForCertificatesAsConfigured() throws IOException {
    assertThat(cli(AS_CLIENT + "SET a 1")).isEqualTo("OK");
    assertThat(cli("GET a")).containsIgnoringCase("error");
    assertThat(cli(AS_STRANGER + "GET a")).containsIgnoringCase("error");

    set("tls-auth-clients", "optional");
    assertThat(cli("GET a")).isEqualTo("1");
    assertThat(cli(AS_CLIENT + "GET a")).isEqualTo("1");
    assertThat(cli(AS_STRANGER + "GET a")).containsIgnoringCase("error");

    set("tls-auth-clients", "no", "tls-ca-cert-file", "");
    assertThat(cli(AS_STRANGER + "GET a")).isEqualTo("1");

    Path authorities = Files.createTempDirectory(directory, "authorities");
    Files.copy(directory.resolve("other.crt"), authorities.resolve("any name"));
    set("tls-auth-clients", "yes", "tls-ca-cert-dir", authorities.toString());
    assertThat(cli(AS_STRANGER + "GET a")).isEqualTo("1");
    assertThat(cli(AS_CLIENT + "GET a")).containsIgnoringCase("error");
  }

  @Test
  void runsNothingThatComesInPlainText() {
    try (RespClient mistaken = new RespClient(tlsPort)) {
      assertThatThrownBy(() -> mistaken.line("SET a 1")).isInstanceOf(RuntimeException.class);
    }
    assertThat(plain.line("EXISTS a").number()).isZero();
  }

  @Test
  void readsTheSamePathsAgainAndKeepsWhatItHasIfTheyAreBad() throws IOException {
    copyIdentity("server");
    set("tls-cert-file", files.path("live.crt"), "tls-key-file", files.path("live.key"));
    try (Socket early = connect(files.config("client"))) {
      copyIdentity("client");
      assertThat(serverName()).isEqualTo("CN=server");
      set("tls-cert-file", files.path("live.crt"));
      assertThat(serverName()).isEqualTo("CN=client");

      Files.writeString(directory.resolve("live.key"), "half written");
      assertThat(plain.call("CONFIG", "SET", "tls-key-file", files.path("live.key")).text())
          .contains("Unable to update TLS configuration", "live.key: it holds no private key");
      assertThat(plain.line("CONFIG SET tls-protocols none").isError()).isTrue();
      assertThat(plain.line("CONFIG GET tls-protocols").texts()).endsWith("");
      assertThat(serverName()).isEqualTo("CN=client");
      assertThat(call(early, "PING").text()).isEqualTo("PONG");
    }
  }

  @Test
  void keepsToItsProtocolsAndCiphers() throws IOException {
    Config older = files.config("client", "tls-protocols TLSv1.2");
    set("tls-protocols", "tlsv1.3", "tls-ciphersuites", "TLS_CHACHA20_POLY1305_SHA256");
    assertThatThrownBy(() -> connect(older)).isInstanceOf(SSLException.class);
    assertThat(cipher()).isEqualTo("TLS_CHACHA20_POLY1305_SHA256");

    set("tls-protocols", "TLSv1.1 TLSv1.2", "tls-ciphers", "ECDHE-RSA-AES128-SHA256:ECDHE+AES256");
    assertThat(cipher()).isEqualTo("TLS_ECDHE_RSA_WITH_AES_256_GCM_SHA384");
    set("tls-prefer-server-ciphers", "yes");
    assertThat(cipher()).isEqualTo("TLS_ECDHE_RSA_WITH_AES_128_CBC_SHA256");
    set("tls-ciphers", "DEFAULT:!MEDIUM:!aNULL:-AES256:+CHACHA20");
    assertThat(cipher()).isEqualTo("TLS_ECDHE_RSA_WITH_AES_128_GCM_SHA256");
    assertThat(cli(AS_CLIENT + "--tls-ciphers ECDHE-RSA-CHACHA20-POLY1305 PING")).isEqualTo("PONG");
    assertThat(cli(AS_CLIENT + "--tls-ciphers AES256 PING")).contains("handshake failure");
  }

  @Test
  void resumesSessionsOnlyFromItsCache() throws IOException {
    Config client = files.config("client", "tls-protocols TLSv1.2");
    byte[] first = session(client).getId();
    assertThat(session(client).getId()).isEqualTo(first);

    set("tls-session-caching", "no");
    byte[] second = session(client).getId();
    assertThat(second).isNotEqualTo(first);
    assertThat(session(client).getId()).isNotEqualTo(second);
  }

  @Test
  void sendsRepliesThatWaitInAFileWholeAndInOrder() throws IOException {
    byte[] value = new byte[13_000_001];
    new Random(1).nextBytes(value);
    plain.call("SET", "large", value);
    try (Socket socket = connect(files.config("client"))) {
      socket
          .getOutputStream()
          .write("GET large\r\nPING\r\nGET large\r\nQUIT\r\n".getBytes(ISO_8859_1));
      InputStream in = new BufferedInputStream(socket.getInputStream());
      assertThat(Reply.read(in).bytes()).isEqualTo(value);
      assertThat(Reply.read(in).text()).isEqualTo("PONG");
      assertThat(Reply.read(in).bytes()).isEqualTo(value);
      assertThat(Reply.read(in)).isEqualTo(Reply.OK);
      assertThat(in.read()).isEqualTo(-1);
    }
  }

  @Test
  void answersWhatCameBeforeTheClientsGoodbye() throws IOException {
    try (Socket socket = connect(files.config("client"))) {
      socket.getOutputStream().write("INCR n\r\n".getBytes(ISO_8859_1));
      socket.shutdownOutput();
      assertThat(socket.getInputStream().readAllBytes()).asString().isEqualTo(":1\r\n");
    }
  }

  @Test
  void connectsToRedisWithItsClientCertificateAndSourceAddress() throws IOException {
    int port = FreePort.find();
    Config config =
        files.config(
            "stranger",
            "tls-client-cert-file " + files.path("client.crt"),
            "tls-client-key-file " + files.path("client.key"),
            "bind-source-addr 127.0.0.2");
    Config distrustful = files.config("client", "tls-ca-cert-file " + files.path("other.crt"));
    try (RedisProcess redis =
            RedisProcess.start(
                files
                    .directives("server", "tls-port " + port, "protected-mode no")
                    .toArray(String[]::new));
        Socket secure = OutboundSockets.connect(config, "127.0.0.1", port, true, 30_000);
        Socket open = OutboundSockets.connect(config, "127.0.0.1", redis.port(), false, 30_000)) {
      assertThat(call(secure, "CLIENT INFO").text()).contains(" addr=127.0.0.2:");
      assertThat(call(open, "CLIENT INFO").text()).contains(" addr=127.0.0.2:");
      assertThatThrownBy(
              () -> OutboundSockets.connect(distrustful, "127.0.0.1", port, true, 30_000))
          .isInstanceOf(SSLException.class);
    }
  }

  @Test
  void replicatesToRedisAndToNdsOverTls() throws IOException {
    byte[] value = new byte[1_000_000];
    new Random(3).nextBytes(value);
    plain.call("SET", "before", value);
    String[] following =
        files
            .directives("client", "tls-replication yes", "replicaof 127.0.0.1 " + tlsPort)
            .toArray(String[]::new);
    try (RedisProcess redis = RedisProcess.start(following);
        NdsServer nds = NdsServer.start(following)) {
      InfoFields.await(plain, "connected_slaves", count -> count == 2);
      plain.call("SET", "after", value);
      assertThat(plain.line("WAIT 2 25000").number()).isEqualTo(2);
      for (int port : new int[] {redis.port(), nds.port()}) {
        try (RespClient replica = new RespClient(port)) {
          assertThat(replica.line("GET before").bytes()).isEqualTo(value);
          assertThat(replica.line("GET after").bytes()).isEqualTo(value);
        }
      }
    }
  }

  private void set(String... changes) {
    Object[] request = new Object[changes.length + 2];
    request[0] = "CONFIG";
    request[1] = "SET";
    System.arraycopy(changes, 0, request, 2, changes.length);
    assertThat(plain.call(request)).isEqualTo(Reply.OK);
  }

  private String cli(String arguments) {
    return Programs.redisCli(directory, "--tls --cacert ca.crt -p " + tlsPort + " " + arguments);
  }

  private Socket connect(Config client) throws IOException {
    return OutboundSockets.connect(client, "127.0.0.1", tlsPort, true, 30_000);
  }

  private SSLSession session(Config client) throws IOException {
    try (Socket socket = connect(client)) {
      assertThat(call(socket, "PING").text()).isEqualTo("PONG");
      return ((SSLSocket) socket).getSession();
    }
  }

  private String cipher() throws IOException {
    return session(files.config("client")).getCipherSuite();
  }

  private String serverName() throws IOException {
    return session(files.config("client")).getPeerPrincipal().getName();
  }

  private static void copyIdentity(String name) throws IOException {
    Files.copy(directory.resolve(name + ".crt"), directory.resolve("live.crt"), REPLACE_EXISTING);
    Files.copy(directory.resolve(name + ".key"), directory.resolve("live.key"), REPLACE_EXISTING);
  }

  private static Reply call(Socket socket, String line) throws IOException {
    socket.getOutputStream().write((line + "\r\n").getBytes(ISO_8859_1));
    return Reply.read(socket.getInputStream());
  }
}
