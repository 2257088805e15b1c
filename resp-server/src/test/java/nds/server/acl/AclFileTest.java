package nds.server.acl;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import nds.server.config.ConfigException;
import nds.server.testing.NdsServer;
import nds.server.testing.Peer;
import nds.server.testing.RedisProcess;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.server.testing.SideBySide;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class AclFileTest {
  private static final String CLEAN = "user a on >secret ~a:* +get (~b:* +set)\nuser b off\n";

  @TempDir Path directory;
  private Path file;
  private NdsServer server;
  private RespClient admin;

  @BeforeEach
  void start() throws IOException {
    file = Files.writeString(directory.resolve("users.acl"), CLEAN);
    server = NdsServer.start("aclfile " + file);
    admin = server.connect();
  }

  @AfterEach
  void stop() throws IOException {
    admin.close();
    server.close();
  }

  @Test
  void savedUsersSurviveARestartWhateverTheirBytes() {
    """
    a >more %R~c &"\\xc3\\xa9" +select|1
    "" on
    "\\"quoted" "~it's" "~\\xff\\\\" "~a)" %RW~* ~more
    "\\xfe" "(~a) '~\\"' &\\xff +get|x))"
    """
        .lines()
        .forEach(
            line ->
                assertThat(admin.call(SideBySide.words("ACL SETUSER " + line)))
                    .isEqualTo(Reply.OK));
    Reply before = admin.line("ACL LIST");
    admin.line("SET a:1 cold");
    assertThat(admin.line("ACL SAVE")).isEqualTo(Reply.OK);
    admin.line("ACL SETUSER unsaved");
    server.restart();
    try (RespClient client = server.connect()) {
      assertThat(client.line("ACL LIST")).isEqualTo(before);
      assertThat(client.line("AUTH a more")).isEqualTo(Reply.OK);
      assertThat(client.line("GET a:1").text()).isEqualTo("cold");
      assertThat(client.line("GET b:1").text()).startsWith("NOPERM");
    }
  }

  @Test
  void redisAndNdsReadEachOthersFiles() throws IOException {
    Files.writeString(file, CLEAN + "user c on >it's\" ~\"x\" +@all -debug\n");
    admin.line("ACL LOAD");
    Reply listed = admin.line("ACL LIST");
    try (RedisProcess redis = RedisProcess.start(Peer.REDIS_8_8, "aclfile " + file);
        RespClient other = new RespClient(redis.port())) {
      assertThat(other.line("ACL LIST")).isEqualTo(listed);
      admin.line("ACL SAVE");
      assertThat(other.line("ACL LOAD")).isEqualTo(Reply.OK);
      other.line("ACL SAVE");
      assertThat(admin.line("ACL LOAD")).isEqualTo(Reply.OK);
      assertThat(admin.line("ACL LIST")).isEqualTo(listed);
    }
  }

  @Test
  void aFileAsPeopleSaveItReadsLikeACleanOne() throws IOException {
    Reply clean = admin.line("ACL LIST");
    for (byte[] variant :
        List.of(
            ("\uFEFF" + CLEAN.replace("\n", "\r\n")).getBytes(UTF_8),
            CLEAN.getBytes(UTF_16),
            ("# caf\u00e9's\n\n" + CLEAN.strip()).getBytes(ISO_8859_1),
            CLEAN.replace(" ", " \t").replace("user", "  USER").getBytes(UTF_8),
            "user \"a\" ON '>secret' ~a:* +GET \"(~b:* +set)\"\nuser b".getBytes(UTF_8))) {
      Files.write(file, variant);
      assertThat(admin.line("ACL LOAD")).isEqualTo(Reply.OK);
      assertThat(admin.line("ACL LIST")).isEqualTo(clean);
    }
  }

  @Test
  void aBadWordIsNamedUnlessItMayBeAPassword() throws IOException {
    Files.writeString(
        file,
        """
        user a on allkey
        user b on nopass everything
        user c on %X~app:*
        user d on secret ~*
        user e on nopass >two secrets
        user f on nopass #secret
        """);
    assertThat(admin.line("ACL LOAD").text())
        .contains(
            ":1: rule 2, 'allkey': Syntax",
            ":2: rule 3, 'everything'",
            ":3: rule 2, '%X~app:*'",
            ":4: rule 2: Syntax",
            ":5: rule 4: Syntax",
            ":6: rule 3: ")
        .doesNotContain("secret");
  }

  @Test
  void aNoBreakSpaceIsNamed() throws IOException {
    Files.writeString(file, "user\u00A0a on\n");
    assertThat(admin.line("ACL LOAD").text()).contains(":1: the line has a no-break");
  }

  @Test
  void aBadFileChangesNothingAndNamesEveryBadLine() throws IOException {
    Reply before = admin.line("ACL LIST");
    Files.writeString(
        file,
        """
        user default off
        user a on >two secret
        user b +gte
        user default on
        secret
        user c (+get
        user d ">secret
        user e on # comment
        user f >secr\u00e9t
        user
        """,
        ISO_8859_1);
    assertThat(admin.line("ACL LOAD").text())
        .contains(
            file + ":2: rule 3: Syntax error",
            ":3: Error in applying operation '+gte': Unknown command",
            ":4: Duplicate user 'default'",
            ":5: the line should start with user",
            ":6: rule 1, '(+get': Unmatched parenthesis",
            ":7: unbalanced quotes",
            "a comment needs a line of its own",
            ":9: the line is not valid UTF-8",
            ":10: 'user' needs a name")
        .doesNotContain("secr");
    assertThat(admin.line("ACL LIST")).isEqualTo(before);
    assertRefused(file + ":2: ", "aclfile " + file);
    Files.delete(file);
    assertThat(admin.line("ACL LOAD").text()).contains("no such file");
    assertThat(admin.line("ACL LIST")).isEqualTo(before);
    assertRefused("no such file", "aclfile " + file);
  }

  @Test
  void loadingClosesOnlyTheClientsThatLoseTheirUserOrAChannel() throws IOException {
    try (RespClient other = server.connect();
        RespClient subscriber = server.connect()) {
      other.line("AUTH a secret");
      subscriber.line("SUBSCRIBE news");
      Files.writeString(file, CLEAN + "user default on nopass +@all");
      assertThat(admin.line("ACL LOAD")).isEqualTo(Reply.OK);
      assertThat(other.line("GET a:1").isError()).isFalse();
      assertThat(subscriber.isClosedByServer()).isTrue();
      assertThat(admin.line("GET a").text()).startsWith("NOPERM");
      Files.writeString(file, "user default on nopass +@all");
      assertThat(admin.line("ACL LOAD")).isEqualTo(Reply.OK);
      assertThat(other.isClosedByServer()).isTrue();
    }
  }

  @Test
  void savingKeepsLinksAndPermissionsAndReportsAFailure() throws IOException {
    Path real = Files.move(file, directory.resolve("real.acl"));
    Files.createSymbolicLink(file, real);
    Files.setPosixFilePermissions(real, PosixFilePermissions.fromString("rw-r-----"));
    assertThat(admin.line("ACL SAVE")).isEqualTo(Reply.OK);
    assertThat(Files.readAllLines(real)).isEqualTo(admin.line("ACL LIST").texts());
    assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(real)))
        .isEqualTo("rw-r-----");
    assertThat(directory.toFile().list()).containsExactlyInAnyOrder("users.acl", "real.acl");
    Files.delete(real);
    Files.createDirectory(real);
    assertThat(admin.line("ACL SAVE").text()).endsWith("is not a regular file");
  }

  @Test
  void requirepassHoldsUnlessTheFileDefinesTheDefaultUser() throws IOException {
    admin.line("CONFIG SET requirepass other");
    admin.line("ACL LOAD");
    try (RespClient client = server.connect()) {
      assertThat(client.line("PING").text()).startsWith("NOAUTH");
      assertThat(client.line("AUTH other")).isEqualTo(Reply.OK);
      Files.writeString(file, "user default on >own +@all");
      admin.line("ACL LOAD");
      assertThat(client.line("AUTH other").text()).startsWith("WRONGPASS");
    }
  }

  @Test
  void badUserDirectivesStopTheStart() {
    assertRefused("both here and in an aclfile", "aclfile " + file, "user a on");
    assertRefused("command line: Duplicate user 'a'", "user a on", "user a off");
    assertRefused("command line: Error in applying operation '+gte'", "user a +gte");
  }

  @Test
  void theSampleLoads() throws IOException {
    Files.write(
        file, Files.readAllBytes(Path.of(System.getProperty("nds.root"), "conf/users.acl")));
    try (RespClient client = server.connect()) {
      assertThat(admin.line("ACL LOAD")).isEqualTo(Reply.OK);
      assertThat(client.line("AUTH app anything").text()).startsWith("WRONGPASS");
    }
  }

  private static void assertRefused(String cause, String... directives) {
    assertThatThrownBy(() -> NdsServer.start(directives))
        .isInstanceOf(ConfigException.class)
        .hasMessageContaining(cause);
  }
}
