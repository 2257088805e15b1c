package nds.snapshot.aof;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import nds.server.base.Text;
import nds.server.fuzz.FuzzTarget;
import nds.server.fuzz.Oracles;

/** A manifest names only files beside it, and each name can be written into a manifest again. */
public final class AofManifestTarget implements FuzzTarget {
  private final Path file;

  public AofManifestTarget(Path directory) {
    file = AofManifest.pathIn(directory, "fuzzed");
  }

  @Override
  public List<byte[]> seeds() {
    return Stream.of(
            AofManifest.textFor("a.1.base.rdb", 1),
            AofManifest.textFor("a \"b\".7.base.rdb", 7)
                + "file old seq 1 type h\nfile i1 seq 1 type i\r\nseq 2 type i FILE 'i 2' x y\n")
        .map(Text::bytes)
        .toList();
  }

  @Override
  public boolean check(byte[] input) throws Exception {
    AofManifest manifest = Oracles.parsed(input, () -> read(input), AofException.class);
    if (manifest == null) {
      return false;
    }
    for (Path named : manifest.files()) {
      Oracles.assertIsEntryOf(file.getParent(), named);
      String text = AofManifest.textFor(named.getFileName().toString(), manifest.baseSequence());
      assertThat(read(text.getBytes(UTF_8)).files()).containsExactly(named);
    }
    return true;
  }

  private AofManifest read(byte[] content) throws IOException {
    try {
      return AofManifest.read(Files.write(file, content));
    } catch (AofException e) {
      Oracles.assertIsOneLine(e.getMessage());
      throw e;
    }
  }
}
