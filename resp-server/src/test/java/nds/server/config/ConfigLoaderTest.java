package nds.server.config;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static nds.server.config.ConfigTest.show;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.InstanceOfAssertFactories.STRING;

import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ConfigLoaderTest {
  @TempDir Path folder;

  private static Config load(Object... args) {
    return Config.fromArguments(Arrays.stream(args).map(Object::toString).toList());
  }

  private Path write(String name, String... lines) throws IOException {
    Path file = folder.resolve(name);
    Files.createDirectories(file.getParent());
    return Files.write(file, List.of(lines));
  }

  @Test
  void theCommandLineOverridesTheFile() throws IOException {
    Path file = write("a.conf", "port 1", "timeout 2", "requirepass secret");
    Config config = load(file, "--port", 3, "--bind", "::1", "-10.0.0.1", "--requirepass", "");
    assertThat(config.get(Settings.PORT)).isEqualTo(3);
    assertThat(config.get(Settings.TIMEOUT)).isEqualTo(2);
    assertThat(config.get(Settings.BIND)).containsExactly("::1", "-10.0.0.1");
    assertThat(config.file()).contains(file);
  }

  @Test
  void groupsArgumentsAsRedisServerDoes() {
    Config config = load("--port 7", "--logfile", "--odd name", "--save", "--bind", "::1 ::2");
    assertThat(config.get(Settings.PORT)).isEqualTo(7);
    assertThat(config.get(Settings.LOGFILE)).isEqualTo("--odd name");
    assertThat(config.get(Settings.SAVE)).isEmpty();
    assertThat(config.get(Settings.BIND)).containsExactly("::1", "::2");
  }

  @ParameterizedTest
  @CsvSource({
    "save 5 1 1 5, 5 1 1 5",
    "save 5 1;save \"1 5\", 5 1 1 5",
    "save 5 1;save \"\", ''",
    "save 5 1;save \"\";save 9 9, 9 9"
  })
  void savePointsAddUp(String lines, String shown) throws IOException {
    assertThat(show(load(write("a.conf", lines.split(";"))), "save")).containsValue(shown);
  }

  @Test
  void namesTheDirectivesWithoutEffect() throws IOException {
    Path file =
        write(
            "a.conf",
            "activedefrag yes",
            "port 1",
            "hz 5",
            "HZ 6",
            "list-max-ziplist-value 64",
            "replicaof no one");
    assertThat(load(file, "--maxmemory-samples", 9).withoutEffect())
        .containsExactly("activedefrag", "hz", "list-max-ziplist-value", "maxmemory-samples");
  }

  @ParameterizedTest
  @CsvSource({
    "maxmemory-policy noeviction, no write is refused, maxmemory-policy allkeys-lru",
    "client-output-buffer-limit slave 1gb 0 0, nds-repl-buffer-limit,"
        + " client-output-buffer-limit replica 256mb 64mb 60 pubsub 0 0 0",
    "stop-writes-on-bgsave-error no, while flushes fail, nds no",
    "protected-mode no, loopback only, bind 0.0.0.0"
  })
  void saysWhyAValueHasNoEffect(String line, String reason, String remedy) throws IOException {
    assertThat(load(write("a.conf", line)).withoutEffect())
        .singleElement(STRING)
        .startsWith(line.substring(0, line.indexOf(' ')) + " (")
        .contains(reason);
    assertThat(load(write("a.conf", line, remedy)).withoutEffect()).isEmpty();
  }

  @Test
  void takesWhatTheStockFilesOfNewerVersionsAdd() throws IOException {
    Path file =
        write(
            "a.conf",
            "locale-collate \"\"",
            "set-max-listpack-entries 128",
            "set-max-listpack-value 64");
    Config config = load(file);
    assertThat(config.withoutEffect())
        .containsExactly("locale-collate", "set-max-listpack-entries", "set-max-listpack-value");
    assertThat(show(config, "*")).isEqualTo(show(Config.defaults(), "*"));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      maxmemroy 1gb | unknown directive 'maxmemroy'; did you mean 'maxmemory'?
      prot 1 | unknown directive 'prot'; did you mean 'port'?
      zzzzzz 1 | unknown directive 'zzzzzz'
      requirepass=secret | requirepass: only a space goes between a directive and its value
      port | port needs a value
      port 1 # mine | port takes one value: a comment needs a line of its own
      save 9 1 # mine | save '9 1 # mine': Invalid save parameters; a comment needs a line of its own
      bind ::1 #me | bind '::1 #me': '#me' is no address; a comment needs a line of its own
      bind ::1,::2 | bind '::1,::2': spaces go between addresses, not commas
      port = 1 | port takes one value: only a space goes between a directive and its value
      maxmemory 1 GB | maxmemory takes one value: no space goes between a number and its unit
      nds-maxdisk 50 % | nds-maxdisk takes one value: no space goes between a number and its unit
      nds-archive-retention 7 days | nds-archive-retention takes one value: no space goes between a number and its unit
      nds-maxdisk 1.5tb | nds-maxdisk '1.5tb': argument must be 0, a size of at least 32mb, or a percentage up to 100%. Write a whole number with kb, mb, gb or %, such as 1500gb
      dir ~/data | dir '~/data': '~' and variables are not expanded: write the path out
      dir $DATA | dir '$DATA': '~' and variables are not expanded: write the path out
      port\u00A01 | the line has a no-break or other special space: type an ordinary one
      dir my data | dir takes one value: put quotes around one with spaces
      dir "data | unbalanced quotes
      dir "" | dir '': the path is empty
      port "1\\n" | port '1?': argument couldn't be parsed into an integer
      databases 65537 | databases '65537': argument must be between 1 and 65536 inclusive
      unixsocketperm 999 | unixsocketperm '999': argument couldn't be parsed as an octal number
      rdma-port 1 | rdma-port: not supported by NDS: leave it at 0; connect over TCP or a Unix socket
      masterauthhunter2 | masterauth: a space must go between a directive and its value
      loadmodule a.so | loadmodule: not supported by NDS: remove it; keys of a module's types must stay in Redis, unless MODULE LIST names it
      include absent.conf | cannot read 'absent.conf': no such file
      """)
  void namesTheFileTheLineAndTheCause(String line, String cause) throws IOException {
    Path file = write("a.conf", "# first", "", line, "timeout 1");
    assertThatThrownBy(() -> load(file, "--hz", 1))
        .isInstanceOf(ConfigException.class)
        .hasMessage(file + ", line 3: " + cause);
  }

  @Test
  void namesMistakesOnTheCommandLine() throws IOException {
    Path file = write("a.conf", "port 1");
    assertThatThrownBy(() -> load(file, "--port")).hasMessage("command line: port needs a value");
    assertThatThrownBy(() -> load(file, "b.conf"))
        .hasMessageStartingWith("command line: unexpected 'b.conf'");
    assertThatThrownBy(() -> load("-p", 1)).hasMessageStartingWith("command line: unexpected '-p'");
    assertThatThrownBy(() -> load(folder))
        .hasMessageStartingWith("command line: cannot read '" + folder);
  }

  @Test
  void readsIncludesInPlaceAndInOrder() throws IOException {
    write("conf.d/2.conf", "save 3 3");
    write("conf.d/1.conf", "save 2 2");
    write("conf.d/.hidden.conf", "nonsense");
    write("data/inside.conf", "save 4 4");
    Path twice = write("twice.conf", "save 1 1");
    Path file =
        write(
            "a.conf",
            "include '" + twice + "'",
            "include conf.d/*.conf",
            "include empty.d/*",
            "optionally-include absent.conf",
            "dir '" + folder.resolve("data") + "'",
            "include inside.conf",
            "optionally-include twice.conf");
    assertThat(show(load(file), "save")).containsValue("1 1 2 2 3 3 4 4 1 1");
  }

  @ParameterizedTest
  @CsvSource({"conf.d/*, 1 1", "conf.d/*/b.conf, 2 2"})
  void aWildcardPassesOverMatchesOfTheWrongKind(String pattern, String shown) throws IOException {
    write("conf.d/a.conf", "save 1 1");
    write("conf.d/old/b.conf", "save 2 2");
    Path file = write("a.conf", "save 9 9", "include " + pattern);
    assertThat(show(load(file), "save")).containsValue("9 9 " + shown);
  }

  @Test
  void findsRelativeTlsFilesInDirAndThenBesideTheFile() throws IOException {
    write("a.crt");
    Path certificate = write("data/a.crt");
    Path renewed = write("data/b.crt");
    Path key = write("a.key");
    Path file = write("a.conf", "tls-cert-file a.crt", "tls-key-file a.key");
    Config config = load(file, "--dir", folder.resolve("data"));
    assertThat(config.get(ListenerSettings.TLS_CERT_FILE).locate(config)).isEqualTo(certificate);
    PemPath keyAtStart = config.get(ListenerSettings.TLS_KEY_FILE);
    assertThat(keyAtStart.locate(config)).isEqualTo(key);

    config.set(List.of(Map.entry("tls-cert-file", "b.crt")));
    assertThat(config.get(ListenerSettings.TLS_CERT_FILE).locate(config)).isEqualTo(renewed);
    assertThat(config.get(ListenerSettings.TLS_KEY_FILE)).isSameAs(keyAtStart);
    assertThat(show(config, "tls-cert-file")).containsValue("b.crt");
  }

  @Test
  void refusesAnIncludeLoopEvenThroughALink() throws IOException {
    Path file = write("a.conf", "include b.conf");
    Path second = write("b.conf", "port 1", "optionally-include link.conf");
    Path link = Files.createSymbolicLink(folder.resolve("link.conf"), file);
    assertThatThrownBy(() -> load(file))
        .hasMessage(second + ", line 2: include loop: '" + link + "' is already being read");
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"})
  void readsAFileHoweverItWasSaved(String charset) throws IOException {
    for (String mark : List.of("", "\uFEFF")) {
      for (String lineEnd : List.of("\n", "\r\n", "\r")) {
        String text = String.join(lineEnd, mark + "PORT\t'7' ", "  # it's", "logfile \"é x\"");
        Config config =
            load(Files.writeString(folder.resolve("a.conf"), text, Charset.forName(charset)));
        assertThat(config.get(Settings.PORT)).isEqualTo(7);
        assertThat(config.get(Settings.LOGFILE)).isEqualTo("é x");
      }
    }
  }

  @Test
  void allowsALegacyCodePageOnlyInComments() throws IOException {
    Path file = Files.writeString(folder.resolve("a.conf"), "# café\nport 7", ISO_8859_1);
    assertThat(load(file).get(Settings.PORT)).isEqualTo(7);
    Files.writeString(file, "# café\nlogfile café", ISO_8859_1);
    assertThatThrownBy(() -> load(file))
        .hasMessage(file + ", line 2: the line is not valid UTF-8: save the file as UTF-8");
  }

  @Test
  void doesNotCutALineShortAtANul() throws IOException {
    Path file = write("a.conf", "port 63\00079");
    assertThatThrownBy(() -> load(file)).hasMessageContaining("line 1: the line has a NUL byte");
  }
}
