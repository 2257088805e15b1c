package nds.server.migrate;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static nds.server.migrate.RdbBytes.record;
import static nds.server.migrate.RdbBytes.string;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import nds.engine.Engine;
import nds.engine.EngineOptions;
import nds.engine.types.StringValue;
import nds.server.CommandReplay;
import nds.server.base.Text;
import nds.server.config.Config;
import nds.server.persistence.FileLoader;
import nds.server.testing.NdsServer;
import nds.server.testing.RedisProcess;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.snapshot.Progress;
import nds.snapshot.Verification;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.FieldSource;

/** NDS loads the irregular RDB files, AOFs and manifests that a real Redis loads. */
class IrregularFilesTest {
  /**
   * A directory's files, and what NDS makes of them.
   *
   * @param source the path that NDS is given
   * @param directive makes Redis load the same path
   * @param message part of the warning or the refusal, or empty if there is none
   */
  private record Case(
      String name, Map<String, String> files, String source, String directive, String message) {
    @Override
    public String toString() {
      return name;
    }
  }

  private static final String SET = commands("SET a 1");
  private static final String INCR = commands("INCR a");
  private static final String KEY_A = record("a", "00" + string("2"));
  private static final String RDB = rdbText(KEY_A);
  private static final String FUNCTION = "redis.register_function('one', function() return 1 end)";
  private static final String LIBRARY = "f5" + string("#!lua name=lib\n" + FUNCTION);
  private static final String PRERELEASE_LIBRARY =
      "f6" + string("lib") + string("LUA") + "01" + string("about") + string(FUNCTION);

  /** Both servers end with "2" in the key "a". */
  static final List<Case> LOADED =
      List.of(
          rdb("version with spaces", RDB.replace("0010", " 10 "), "version"),
          rdb("function of a release candidate", rdbText(PRERELEASE_LIBRARY + KEY_A), ""),
          rdb("bytes after the RDB", RDB + "junk", "4 bytes after"),
          rdb("a star after the RDB", RDB + "*junk\r\n", "7 bytes after"),
          aof("header lines without CR", SET + "*2\n$4\nINCR\r\n$1\na\r\n", "line"),
          aof("text around numbers", SET + "* +2 x\r\n$4y\r\nINCR\r\n$1\r\na\r\n", "line"),
          aof(
              "length without digits",
              SET + "*3\r\n$3\r\nSET\r\n$\r\n\r\n$0\r\n\r\n" + INCR,
              "line"),
          aof("other bytes after an argument", SET + "*2\r\n$4\r\nINCR\r\n$1\r\na\0\0", "line"),
          aof(
              "zeros after a cut-off header",
              SET + INCR + "*2\r\n$4\r\nINCR\r\n$\0\0",
              "unfinished"),
          failing("wrong type", "LPUSH a x", "'LPUSH a' failed: WRONGTYPE"),
          failing("no such key", "RENAME b c", "'RENAME b' failed"),
          failing("not a number", "SET b x;INCR b", "'INCR b' failed"),
          failing("index out of range", "RPUSH b x;LSET b 5 y", "'LSET b' failed"),
          failing("stream id too small", "XADD b 2 f v;XADD b 1 f v", "'XADD b' failed"),
          failing("no such group", "XADD b 2 f v;XGROUP SETID b g 0", "'XGROUP SETID b' failed"),
          failing("no such library", "FUNCTION DELETE lib", "failed"),
          failing("no such script", "EVALSHA " + "0".repeat(40) + " 0", "NOSCRIPT"),
          failing("script error", "EVAL error('x') 0", "failed"),
          failing("error in a transaction", "MULTI;LPUSH a x;EXEC", "'LPUSH a' failed"),
          failing("EXEC without MULTI", "EXEC", "'EXEC'"),
          failing("MULTI in a transaction", "MULTI;SET b 1;MULTI;SET c 1;EXEC", "MULTI"),
          failing("commands for the server", "CONFIG SET hz 20;SAVE;LASTSAVE;WATCH a", "'SAVE'"),
          manifest("type as a word", "file x seq 1 type base\nfile y seq 1 type incr\n", ""),
          manifest("numbers with text", "file x seq -1 type b\nfile y seq +1z type i\n", ""),
          manifest("CR in a comment", "# a\rb\nfile x seq 1 type b\nfile y seq 1 type i\n", ""),
          new Case(
              "upgrade that was interrupted",
              Map.of(
                  "appendonly.aof",
                  SET + INCR,
                  "appendonlydir/appendonly.aof.manifest",
                  "file appendonly.aof seq 1 type b\n"),
              "appendonlydir",
              "appendonly yes",
              ""));

  /** Both servers end with no keys. */
  static final List<Case> EMPTY =
      List.of(
          aof("empty AOF", "", "empty"),
          manifest("only a comment", "# nothing\n", "names no file"),
          manifest("only history", "file x seq 1 type h\n", "names no file"));

  static final List<Case> REFUSED =
      List.of(
          rdb("empty RDB", "", "is empty"),
          rdb("no magic", "RODIS0010", "neither"),
          rdb("version zero", RDB.replace("0010", "x010"), "version"),
          rdb("future record", rdbText("f2 00").replace("0010", "0099"), "version 99"),
          rdb("cut off", RDB.substring(0, 12), "ends too early"),
          rdb("wrong checksum", RDB.substring(0, RDB.length() - 1) + "x", "checksum"),
          rdb("key twice", rdbText(KEY_A + KEY_A), "twice"),
          rdb("database 16", rdbText("fe10" + KEY_A), "`databases` is 16"),
          rdb("library twice", rdbText(LIBRARY + LIBRARY), "twice"),
          rdb("library without a name", rdbText("f5" + string("#!lua\n")), "no name"),
          rdb("module key", rdbText("07 0161 810000000000000401 00"), "module"),
          aof("inline command", SET + "INCR a\r\n", "expected '*'"),
          aof("no arguments", SET + "*0\r\n" + INCR, "no name"),
          aof("no dollar", SET + "*1\r\n:4\r\nPING\r\n", "expected '$'"),
          aof("bytes after the preamble", RDB + "junk", "expected '*'"),
          failing("unknown command", "TS.ADD a", "unknown command"),
          manifest("empty manifest", "", "empty"),
          manifest("odd words", "file x seq 1 type\n", "pairs"),
          manifest("blank line", "file x seq 1 type b\n\n", "expected"),
          manifest("no number", "file x seq z type b\n", "expected"),
          manifest("unknown type", "file x seq 1 type z\n", "type"),
          manifest("path", "file ../x seq 1 type b\n", "is a path"),
          manifest("two bases", "file x seq 1 type b\nfile y seq 2 type b\n", "second base"),
          manifest("falling numbers", "file x seq 2 type i\nfile y seq 1 type i\n", "do not rise"),
          manifest("missing file", "file z seq 1 type b\n", "does not exist"),
          manifest(
              "cut before the last", "file cut seq 1 type b\nfile y seq 1 type i\n", "follows"));

  /** Redis goes on after these, and the manual says why NDS does not. */
  static final List<Case> BEYOND_A_LIMIT =
      List.of(
          failing("database 16", "SELECT 16", "`databases` is 16"),
          failing("unknown option", "SET a 5 NEWER", "--skip-unsupported"),
          failing("payload that cannot be read", "RESTORE b 0 x", "--skip-unsupported"));

  @TempDir Path directory;

  @ParameterizedTest
  @FieldSource("LOADED")
  void whatRedisLoadsIsLoaded(Case input) throws IOException {
    long keys;
    try (RedisProcess process = startRedis(input);
        RespClient redis = new RespClient(process.port())) {
      assertThat(redis.line("GET a").text()).isEqualTo("2");
      keys = redis.line("DBSIZE").number();
    }

    assertLoads(input, keys);

    try (Engine engine = Engine.openReadOnly(new EngineOptions(directory.resolve("data")))) {
      assertThat(engine.call(() -> StringValue.at(engine.database(0), Text.bytes("a")).get()))
          .asString()
          .isEqualTo("2");
    }
  }

  @ParameterizedTest
  @FieldSource("EMPTY")
  void anAofWithNothingInItIsLoaded(Case input) throws IOException {
    try (RedisProcess process = startRedis(input);
        RespClient redis = new RespClient(process.port())) {
      assertThat(redis.line("DBSIZE").number()).isZero();
    }
    assertLoads(input, 0);
  }

  @ParameterizedTest
  @FieldSource("REFUSED")
  void whatRedisRefusesIsRefused(Case input) {
    assertThatThrownBy(() -> startRedis(input).close()).hasMessageContaining("did not start");
    assertThatThrownBy(() -> load(input)).hasMessageContaining(input.message());
  }

  @ParameterizedTest
  @FieldSource("BEYOND_A_LIMIT")
  void aCommandThatAnotherServerMayHaveCarriedOutIsRefused(Case input) {
    startRedis(input).close();
    assertThatThrownBy(() -> load(input)).hasMessageContaining(input.message());
  }

  @Test
  void aScriptThatCallsAnUnknownCommandIsRefused() {
    Case input = failing("script", "EVAL redis.call('NEWER') 0", "--skip-unsupported");
    assertThatThrownBy(() -> load(input)).hasMessageContaining(input.message());
  }

  @Test
  void aFunctionOfAReleaseCandidateIsRestoredAndRuns() throws IOException {
    byte[] payload = Payloads.seal(Payloads.hex(PRERELEASE_LIBRARY), 10);
    try (RedisProcess process = RedisProcess.start();
        RespClient redis = new RespClient(process.port());
        NdsServer server = NdsServer.start();
        RespClient nds = server.connect()) {
      for (RespClient client : List.of(redis, nds)) {
        assertThat(client.call("FUNCTION", "RESTORE", payload)).isEqualTo(Reply.OK);
        assertThat(client.line("FCALL one 0").number()).isOne();
      }
      assertThat(nds.line("FUNCTION DUMP")).isEqualTo(redis.line("FUNCTION DUMP"));
    }
  }

  private void assertLoads(Case input, long keys) throws IOException {
    FileLoader.Summary loaded = load(input);
    assertThat(loaded.keys()).isEqualTo(keys);
    if (input.message().isEmpty()) {
      assertThat(loaded.warnings()).isEmpty();
    } else {
      assertThat(loaded.warnings()).anyMatch(warning -> warning.contains(input.message()));
    }
    Verification.of(directory.resolve("data"), Progress.NONE).requireSound();
  }

  private FileLoader.Summary load(Case input) throws IOException {
    Files.createDirectory(directory.resolve("appendonlydir"));
    for (Map.Entry<String, String> file : input.files().entrySet()) {
      Files.writeString(directory.resolve(file.getKey()), file.getValue(), ISO_8859_1);
    }
    return FileLoader.load(
        directory.resolve(input.source()),
        Files.createDirectory(directory.resolve("data")),
        Config.fromArguments(List.of("--maxmemory", "32mb")),
        false,
        Progress.NONE,
        CommandReplay::new);
  }

  private static RedisProcess startRedis(Case input) {
    Map<String, byte[]> files = new HashMap<>();
    input.files().forEach((name, content) -> files.put(name, content.getBytes(ISO_8859_1)));
    return RedisProcess.startWith(files, input.directive(), "crash-log-enabled no");
  }

  /** The file's name does not tell what it is. */
  private static Case rdb(String name, String content, String message) {
    return new Case(name, Map.of("saved", content), "saved", "dbfilename saved", message);
  }

  private static Case aof(String name, String content, String message) {
    return new Case(
        name, Map.of("appendonly.aof", content), "appendonly.aof", "appendonly yes", message);
  }

  /** An AOF in which these commands stand between a SET and an INCR. */
  private static Case failing(String name, String lines, String message) {
    return aof(name, SET + commands(lines) + INCR, message);
  }

  private static Case manifest(String name, String content, String message) {
    Map<String, String> files =
        Map.of(
            "appendonlydir/appendonly.aof.manifest", content,
            "appendonlydir/x", SET,
            "appendonlydir/y", INCR,
            "appendonlydir/cut", SET + "*2\r\n");
    return new Case(name, files, "appendonlydir", "appendonly yes", message);
  }

  private static String rdbText(String records) {
    return new String(RdbBytes.file(records), ISO_8859_1);
  }

  private static String commands(String lines) {
    StringBuilder text = new StringBuilder();
    for (String line : lines.split(";")) {
      String[] words = line.split(" ");
      text.append(
          Stream.of(words)
              .map(word -> "$" + word.length() + "\r\n" + word + "\r\n")
              .collect(Collectors.joining("", "*" + words.length + "\r\n", "")));
    }
    return text.toString();
  }
}
