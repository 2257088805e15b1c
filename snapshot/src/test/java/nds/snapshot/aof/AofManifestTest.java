package nds.snapshot.aof;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class AofManifestTest {
  @TempDir Path directory;

  @Test
  void theBaseComesFirstAndHistoryIsLeftOut() throws IOException {
    AofManifest manifest =
        read("# note;file i1 seq 1 type i;file old seq 1 type h;type b new x seq 2 FILE \"a b\"");

    assertThat(manifest.files()).containsExactly(directory.resolve("a b"), directory.resolve("i1"));
  }

  @Test
  void aNameThatNeedsQuotesIsReadBack() throws IOException {
    AofManifest manifest = read(AofManifest.textFor("it's \"a\"\n.rdb", 3).strip());

    assertThat(manifest.files()).containsExactly(directory.resolve("it's \"a\"\n.rdb"));
    assertThat(manifest.isOwn()).isTrue();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "file a seq 1 type | line 1: damaged: expected pairs",
        "file a seq x type b | line 1: damaged: expected 'file NAME",
        "file a seq 1 type z | line 1: damaged: the type",
        "file ../a seq 1 type b | line 1: damaged: '../a' is a path",
        "file \"a\\n\\x1b/\" seq 1 type b | line 1: damaged: 'a??/' is a path",
        "file a seq 1 type b;file b seq 2 type b | line 2: damaged: a second base",
        "file a seq 2 type i;file b seq 2 type i | line 2: damaged: the sequence"
      })
  void damageIsRefusedWithItsLine(String lines, String complaint) {
    assertThatThrownBy(() -> read(lines)).hasMessageContaining("a.manifest, at " + complaint);
  }

  @Test
  void aDirectoryMustHaveExactlyOne() throws IOException {
    assertThatThrownBy(() -> AofManifest.locate(directory)).hasMessageContaining("no AOF manifest");
    Path first = Files.createFile(directory.resolve("a.manifest"));
    assertThat(AofManifest.locate(directory)).isEqualTo(first);
    Files.createFile(directory.resolve("b.manifest"));
    assertThatThrownBy(() -> AofManifest.locate(directory)).hasMessageContaining("several");
  }

  private AofManifest read(String lines) throws IOException {
    return AofManifest.read(
        Files.writeString(directory.resolve("a.manifest"), lines.replace(';', '\n') + "\n"));
  }
}
