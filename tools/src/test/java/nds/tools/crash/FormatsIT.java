package nds.tools.crash;

import static java.util.stream.Collectors.toMap;
import static nds.server.testing.Replicating.field;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import nds.engine.internal.format.FormatVersion;
import nds.server.testing.RespClient;
import nds.snapshot.Progress;
import nds.snapshot.Verification;
import nds.tools.NdsProcess;
import nds.tools.process.Launcher;
import nds.tools.process.Workspace;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** What each version of the storage format wrote must open whole: see {@link FormatFixture}. */
class FormatsIT {
  @TempDir Path dir;

  static IntStream versions() {
    return IntStream.rangeClosed(1, FormatVersion.CURRENT);
  }

  @ParameterizedTest
  @MethodSource("versions")
  void aCrashedDirectoryAndItsSnapshotOpenWhole(int version) throws IOException {
    unpack(FormatFixture.pathOf(version));
    Path snapshot = dir.resolve(FormatFixture.SNAPSHOT);
    Verification.of(snapshot, Progress.NONE).requireSound();
    assertHolds(dir.resolve("data"), FormatFixture.IN_DATA);

    Path restored = dir.resolve("restored");
    try (Workspace workspace = Workspace.inTemporaryDirectory()) {
      workspace
          .start(Launcher.command(List.of("restore", "" + snapshot, "--dir", "" + restored)))
          .awaitSuccess(WatchedDisk.PATIENCE);
    }
    assertHolds(restored, FormatFixture.IN_SNAPSHOT);
  }

  private void assertHolds(Path data, String expectations) throws IOException {
    Verification.of(data, Progress.NONE).requireSound();
    List<String> lines = Files.readAllLines(dir.resolve(expectations));
    try (NdsProcess server = NdsProcess.start(data);
        RespClient client = server.connect()) {
      assertThat(ofKind("reply", lines))
          .allSatisfy(
              (command, reply) ->
                  assertThat(FormatFixture.answer(client, command)).isEqualTo(reply));
      Contents.assertEqual(Contents.of(client, FormatFixture.DATABASES), ofKind("key", lines));
      assertThat(ofKind("info", lines))
          .allSatisfy((name, value) -> assertThat(field(client, name)).as(name).isEqualTo(value));
      assertThat(server.complaints()).isEmpty();
    }
    Verification.of(data, Progress.NONE).requireSound();
  }

  private static Map<String, String> ofKind(String kind, List<String> lines) {
    return lines.stream()
        .map(line -> line.split("\t"))
        .filter(fields -> fields[0].equals(kind))
        .collect(toMap(fields -> fields[1], fields -> fields[2]));
  }

  private void unpack(Path zip) throws IOException {
    assertThat(zip).as("the fixture, which tools/bin/long-run fixture makes").exists();
    try (FileSystem files = FileSystems.newFileSystem(zip)) {
      for (Path entry : WatchedDisk.tree(files.getPath("/"))) {
        Path copy = dir.resolve("." + entry);
        if (Files.isDirectory(entry)) {
          Files.createDirectories(copy);
        } else {
          Files.copy(entry, copy);
        }
      }
    }
  }
}
