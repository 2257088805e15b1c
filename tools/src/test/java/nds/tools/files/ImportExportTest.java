package nds.tools.files;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import nds.server.testing.NdsServer;
import nds.server.testing.RespClient;
import nds.snapshot.Snapshots;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import picocli.CommandLine;

class ImportExportTest {
  private static final String INCREMENT = "*2\r\n$4\r\nINCR\r\n$1\r\na\r\n";

  @TempDir Path dir;
  private Path data;

  @BeforeEach
  void importOneKey() throws Exception {
    data = dir.resolve("data");
    assertThat(run(new ImportCommand(), file(INCREMENT), "--dir", data))
        .isEqualTo("Imported 1 keys into " + data + "\n");
  }

  @Test
  void dataIsReplacedOnlyWithForceAndOnlyByAFileThatLoads() throws Exception {
    assertThatThrownBy(() -> run(new ImportCommand(), file(INCREMENT.repeat(2)), "--dir", data))
        .hasMessage(data + " has data: --force replaces it");
    assertThatThrownBy(() -> importByForce(INCREMENT + "junk")).hasMessageContaining("offset 21");
    assertThatThrownBy(() -> importByForce("junk")).hasMessageEndingWith("RDB nor an AOF");
    assertThatThrownBy(() -> importByForce("REDIS0010")).hasMessageContaining("offset 9");
    assertThatThrownBy(() -> importByForce("")).hasMessageEndingWith("is empty");
    assertThat(storedValue()).isEqualTo("1");

    importByForce(INCREMENT.repeat(2));
    assertThat(storedValue()).isEqualTo("2");
  }

  @Test
  void whatIsSkippedIsListed() throws Exception {
    Path source = file(INCREMENT + "*2\r\n$6\r\nTS.ADD\r\n$6\r\nseries\r\n" + INCREMENT + "*2");

    assertThat(run(new ImportCommand(), source, "--dir", data, "--force", "--skip-unsupported"))
        .contains("at offset 21: 'TS.ADD series' failed: ERR unknown command")
        .contains("the last 2 bytes");
    assertThat(storedValue()).isEqualTo("2");
  }

  @Test
  void aSnapshotIsExportedWholeOrByDatabase() throws Exception {
    try (NdsServer server = NdsServer.start("dir " + data);
        RespClient client = server.connect()) {
      Stream.of("SELECT 2", "MSET b 1 c 1", "NDS SNAPSHOT").forEach(client::line);
      assertThatThrownBy(() -> run(new ExportCommand(), data, dir.resolve("x")))
          .hasMessageContaining("in use");
    }
    Path snapshot = Snapshots.pathOf(data, Snapshots.names(data).get(0));
    Path rdb = dir.resolve("out.rdb");

    assertThat(run(new ExportCommand(), snapshot, rdb)).startsWith("Exported 3 keys");
    run(new ExportCommand(), snapshot, rdb, "--db", 2);
    assertThat(run(new ImportCommand(), rdb, "--dir", data, "--force")).startsWith("Imported 2 ");
    assertThatThrownBy(() -> run(new ExportCommand(), snapshot, rdb, "--db", 16))
        .hasMessageEndingWith("has no database 16");
    assertThatThrownBy(() -> run(new ExportCommand(), snapshot, snapshot.resolve("CURRENT")))
        .hasMessageContaining("among the files of a snapshot");
  }

  @Test
  void anExportIsWrittenForTheReleaseThatIsNamed() throws Exception {
    Path rdb = dir.resolve("out.rdb");
    run(new ExportCommand(), data, rdb, "--for", "valkey-9.1");
    assertThat(Files.readString(rdb, ISO_8859_1)).startsWith("REDIS0010");

    try (NdsServer server = NdsServer.start("dir " + data);
        RespClient client = server.connect()) {
      Stream.of("SELECT 2", "HSETEX session EX 100000 FIELDS 1 f v", "NDS FLUSH")
          .forEach(client::line);
    }
    run(new ExportCommand(), data, rdb, "--for", "valkey-9.1");
    assertThat(Files.readString(rdb, ISO_8859_1)).startsWith("VALKEY080");
    run(new ExportCommand(), data, rdb, "--for", "redis-7.0", "--db", 0);
    assertThat(Files.readString(rdb, ISO_8859_1)).startsWith("REDIS0010");
    run(new ExportCommand(), data, rdb, "--for", "redis-8.2");
    for (String release : List.of("redis-7.0", "redis-7.2.4", "valkey-8.1")) {
      assertThatThrownBy(() -> run(new ExportCommand(), data, rdb, "--for", release))
          .hasMessageStartingWith(
              "the key \"session\" in database 2 holds a hash with field expiries");
    }
    assertThatThrownBy(() -> run(new ExportCommand(), data, rdb, "--for", "redis-6.2"))
        .hasMessageContaining("is not a release such as");
    assertThat(Files.readString(rdb, ISO_8859_1)).startsWith("REDIS0012");
  }

  @Test
  void aSelectThatFailsIsNeverSkipped() throws Exception {
    Path source = file(INCREMENT + "*2\r\n$6\r\nSELECT\r\n$2\r\n20\r\n" + INCREMENT);

    assertThatThrownBy(
            () -> run(new ImportCommand(), source, "--dir", data, "--force", "--skip-unsupported"))
        .hasMessageEndingWith("`databases` is 16");
    run(new ImportCommand(), source, "--dir", data, "--force", "--databases", 21);
  }

  @Test
  void onePartOfAnAofIsLoadedWithAWarning() throws Exception {
    Path part = Files.writeString(dir.resolve("a.aof.2.incr.aof"), INCREMENT);
    Files.createFile(dir.resolve("a.aof.manifest"));

    assertThat(run(new ImportCommand(), part, "--dir", data, "--force"))
        .contains("only one part of an AOF");
  }

  @Test
  void aSourceThatTheImportWouldDeleteIsRefused() throws Exception {
    for (String entry : List.of("nds.tmp", "freezer")) {
      Path source =
          Files.writeString(
              Files.createDirectories(data.resolve(entry)).resolve("a.aof"), INCREMENT);

      assertThatThrownBy(() -> run(new ImportCommand(), source, "--dir", data, "--force"))
          .hasMessageEndingWith("move it out of " + entry);
      assertThat(source).exists();
    }
  }

  @Test
  void anExportReplacesNothingButAnRdbOrAnEmptyFile() throws Exception {
    assertThatThrownBy(() -> run(new ExportCommand(), data, file(INCREMENT)))
        .hasMessageEndingWith("is not an RDB file");
    for (String name : List.of("nds.lock", "freezer.being-replaced")) {
      assertThatThrownBy(() -> run(new ExportCommand(), data, data.resolve(name)))
          .hasMessageEndingWith("own files");
    }
    assertThatThrownBy(() -> run(new ExportCommand(), data, data))
        .hasMessageStartingWith("cannot write " + data);
    assertThat(run(new ExportCommand(), data, file(""))).startsWith("Exported 1 ");
  }

  private void importByForce(String content) throws Exception {
    run(new ImportCommand(), file(content), "--dir", data, "--force");
  }

  private Path file(String content) throws IOException {
    return Files.writeString(dir.resolve("source"), content);
  }

  private String storedValue() throws IOException {
    try (NdsServer server = NdsServer.start("dir " + data);
        RespClient client = server.connect()) {
      return client.line("GET a").text();
    }
  }

  /** Returns all that it printed. */
  private static String run(Callable<Integer> tool, Object... words) throws Exception {
    StringWriter output = new StringWriter();
    new CommandLine(tool)
        .setOut(new PrintWriter(output))
        .setErr(new PrintWriter(output))
        .parseArgs(Stream.of(words).map(Object::toString).toArray(String[]::new));
    assertThat(tool.call()).isZero();
    return output.toString();
  }
}
