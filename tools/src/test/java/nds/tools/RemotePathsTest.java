package nds.tools;

import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import nds.server.config.Config;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Whatever takes a path refuses a remote one. The arguments are only parsed, and nothing runs. */
class RemotePathsTest {
  private static final List<String> REMOTE =
      List.of(
          "s3://bucket/x",
          "file:///x",
          "git+ssh://host/x",
          "user@host:/x",
          "user@host:2026",
          "host.example:/x",
          "host:x",
          "host:",
          "host::module",
          "user@[::1]:x");
  private static final List<String> LOCAL =
      List.of(
          "./s3://bucket/x",
          "./user@host:/x",
          "/mnt/host:/x",
          "a/b:c",
          "user@host",
          "snapshot_a@b:c",
          "redis:6379.log",
          "dump-2026-01-01T10:00:00+00:00.rdb");

  @ParameterizedTest
  @ValueSource(
      strings = {
        "backup create % --to b",
        "backup restore a --dir %",
        "restore a --dir %",
        "salvage % --to b",
        "salvage a --to %",
        "inspect %",
        "import % --dir b",
        "import a --dir %",
        "export % b",
        "export a %",
        "top --socket %",
        "top --cacert %",
        "top --cert %",
        "top --key %",
        "bench --dir %",
        "bench --json %"
      })
  void aToolTakesOnlyLocalPaths(String line) {
    for (String path : REMOTE) {
      assertThatThrownBy(() -> parse(line, path), path)
          .hasMessageContainingAll("only local paths", "./" + path);
    }
    for (String path : LOCAL) {
      assertThatCode(() -> parse(line, path)).doesNotThrowAnyException();
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "backup create a --to %",
        "backup list %",
        "backup prune % --keep 1",
        "backup restore % --dir b",
        "restore % --dir b",
        "verify %",
        "archive list %",
        "archive log %"
      })
  void aToolForArchivesAlsoTakesTheirUrls(String line) {
    for (String path : REMOTE) {
      if (path.matches("(s3|file):.*")) {
        assertThatCode(() -> parse(line, path)).doesNotThrowAnyException();
      } else {
        assertThatThrownBy(() -> parse(line, path), path)
            .hasMessageContaining("a local path or s3://");
      }
    }
    for (String path : LOCAL) {
      assertThatCode(() -> parse(line, path)).doesNotThrowAnyException();
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "dir",
        "logfile",
        "pidfile",
        "aclfile",
        "unixsocket",
        "preload-file",
        "tls-cert-file",
        "tls-key-file",
        "tls-client-cert-file",
        "tls-client-key-file",
        "tls-ca-cert-file",
        "tls-ca-cert-dir"
      })
  void aDirectiveTakesOnlyLocalPaths(String directive) {
    for (String path : REMOTE) {
      assertThatThrownBy(() -> Config.fromArguments(List.of("--" + directive, path)), path)
          .hasMessageContainingAll(directive, "only local paths", "./" + path);
    }
    for (String path : LOCAL) {
      assertThatCode(() -> Config.fromArguments(List.of("--" + directive, path)))
          .doesNotThrowAnyException();
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"%", "--include %"})
  void aConfigurationFileMustBeLocal(String line) {
    for (String path : REMOTE) {
      assertThatThrownBy(() -> Config.fromArguments(List.of(words(line, path))), path)
          .hasMessageContainingAll("only local paths", "./" + path);
    }
  }

  private static void parse(String line, String path) {
    NdsCommand.commandLine().parseArgs(words(line, path));
  }

  private static String[] words(String line, String path) {
    return line.replace("%", path).split(" ");
  }
}
