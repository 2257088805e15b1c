package nds.snapshot;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.zip.CRC32C;
import nds.engine.Position;
import nds.engine.StorageException;
import nds.server.base.Text;
import nds.server.fuzz.FuzzTarget;
import nds.server.fuzz.Oracles;

/** A manifest names only files beside it, and is written as it was read. The checksum is added. */
public final class ManifestTarget implements FuzzTarget {
  private final Path directory;

  public ManifestTarget(Path directory) {
    this.directory = directory;
  }

  @Override
  public List<byte[]> seeds() throws IOException {
    new Manifest(
            1,
            Instant.EPOCH,
            new Position(-2, new byte[] {1, 2}),
            new TreeMap<>(Map.of(0, 5L, 15, 1L)),
            List.of(
                new CheckpointFile("CURRENT", 16, -1), new CheckpointFile("000009.sst", 900, 7)))
        .writeInto(directory);
    String text = Files.readString(directory.resolve(Manifest.FILE_NAME));
    return List.of(Text.bytes(text.substring(0, text.indexOf("checksum "))));
  }

  @Override
  public boolean check(byte[] input) throws Exception {
    CRC32C checksum = new CRC32C();
    checksum.update(input);
    String end = "checksum " + HexFormat.of().toHexDigits((int) checksum.getValue()) + "\n";
    Files.write(directory.resolve(Manifest.FILE_NAME), Text.bytes(Text.of(input) + end));
    Manifest manifest =
        Oracles.parsed(input, () -> Manifest.read(directory), StorageException.class);
    if (manifest == null) {
      return false;
    }
    for (CheckpointFile file : manifest.files()) {
      Oracles.assertIsEntryOf(directory, directory.resolve(file.name()));
    }
    manifest.writeInto(directory);
    assertThat(partsOf(Manifest.read(directory))).isEqualTo(partsOf(manifest));
    return true;
  }

  private static List<Object> partsOf(Manifest manifest) {
    return List.of(
        manifest.time(),
        manifest.dbVersionText(),
        Text.of(manifest.position().bookmark()),
        manifest.keysByDatabase(),
        manifest.files());
  }
}
