package nds.snapshot;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Path;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class FileNamesTest {
  @ParameterizedTest
  @ValueSource(
      strings = {
        "", ".", "..", "../x", "a/b", "/etc", "a\\b", "a b", "a\0", "a\n", "é", "-rf", ".hidden"
      })
  void aPathOrAnOddNameIsRefusedEverywhere(String name) {
    assertThatThrownBy(() -> FileNames.requireFreeForClients(name)).hasMessageContaining("path");
    assertThatThrownBy(() -> Snapshots.pathOf(Path.of("dir"), name)).hasMessageContaining("path");
    assertThatThrownBy(() -> new CheckpointFile(name, 1, 0))
        .hasMessageContaining("no file of a freezer");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "freezer",
        "FREEZER",
        "freezer.new",
        "nds.lock",
        "nds.tmp",
        "snapshot_x",
        "freezer.sync",
        "freezer.hot-keys",
        "preloaded",
        "NDS-FORMAT",
        "NDS-MANIFEST",
        "NDS-BACKUPS"
      })
  void theServersOwnNamesAreNotForClients(String name) {
    assertThat(FileNames.isPlain(name)).isTrue();
    assertThatThrownBy(() -> FileNames.requireFreeForClients(name))
        .hasMessageContaining("own files");
    assertThat(FileNames.isOwn(name)).isEqualTo(!name.startsWith("snapshot_"));
  }
}
