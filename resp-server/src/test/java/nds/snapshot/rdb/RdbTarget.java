package nds.snapshot.rdb;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import nds.engine.CheckedStore;
import nds.engine.Database;
import nds.engine.Engine;
import nds.engine.EngineOptions;
import nds.engine.io.DurableFiles;
import nds.engine.types.HashValue;
import nds.engine.types.SetValue;
import nds.engine.types.StringValue;
import nds.server.base.Text;
import nds.server.fuzz.FuzzTarget;
import nds.server.fuzz.Oracles;
import nds.snapshot.SystemKeys;

/**
 * A file that loads makes sound rows, whose keys come back from a DUMP and from an export. Each
 * input gets eight zeros at its end, which stand for no checksum.
 */
public final class RdbTarget implements FuzzTarget {
  private static final String HEADER = "524544495330303132";

  /** Times, hints, slots, a module's value and its own record, and a hash with a field's expiry. */
  private static final String OTHER_RECORDS =
      "fe01 fb0201 f4010200 f905 f807 fdffffff7f 000161c001 fc0100000000000000 0001620176"
          + " 07016d 810000000000000401 0205 050178 040000000000000000 00"
          + " f7 810000000000000401 0202 0300000000 00"
          + " 16 0168 01 05 0166 0176";

  /** An export needs a checkpoint, which costs as much as a hundred loads. */
  private static final int INPUTS_PER_EXPORT = 64;

  private final CheckedStore store;
  private final Path checkpoint;

  public RdbTarget(Path directory) {
    store = new CheckedStore(directory);
    checkpoint = directory.resolve("checkpoint");
  }

  @Override
  public List<byte[]> seeds() throws IOException {
    List<byte[]> files = new ArrayList<>();
    for (byte[] value : Seeds.values(store)) {
      String digits = HexFormat.of().formatHex(value);
      files.add(Seeds.hex(HEADER + digits.substring(0, 2) + "016b" + digits.substring(2) + "ff"));
    }
    files.add(Seeds.hex(HEADER + OTHER_RECORDS + "ff"));
    store.empty();
    Engine engine = store.engine;
    engine.run(
        () -> {
          StringValue.set(engine.database(0), Seeds.KEY, Seeds.KEY, CheckedStore.NOW_MILLIS + 5);
          SetValue.at(engine.database(1), Seeds.KEY).add(Seeds.KEY);
          HashValue.at(engine.systemDatabase(), SystemKeys.scripts()).put(Seeds.KEY, Seeds.KEY);
          HashValue.at(engine.systemDatabase(), SystemKeys.functions())
              .put(Text.bytes("lib"), Seeds.LIBRARY);
        });
    byte[] exported = export();
    files.add(Arrays.copyOf(exported, exported.length - Long.BYTES));
    return files;
  }

  @Override
  public boolean check(byte[] input) throws Exception {
    store.empty();
    byte[] file = Arrays.copyOf(input, input.length + Long.BYTES);
    RdbSummary summary = Oracles.parsed(input, () -> load(file), RdbException.class);
    if (summary == null) {
      return false;
    }
    summary.skipped().forEach(Oracles::assertIsOneLine);
    store.requireSound();
    if (Arrays.hashCode(input) % INPUTS_PER_EXPORT == 0) {
      assertSurvivesExport(summary);
    }
    for (int index = 0; index < store.engine.databases(); index++) {
      Database database = store.engine.database(index);
      for (byte[] key : store.keysOf(database)) {
        RestoreTarget.assertSurvivesRestore(store.engine, database, key);
      }
    }
    return true;
  }

  private void assertSurvivesExport(RdbSummary summary) throws IOException {
    byte[] exported = export();
    store.empty();
    RdbSummary again = load(exported);
    assertThat(again.keys()).isEqualTo(summary.keys());
    assertThat(again.scripts()).isEqualTo(summary.scripts());
    assertThat(again.functions()).isEqualTo(summary.functions());
    assertThat(export()).isEqualTo(exported);
  }

  private RdbSummary load(byte[] file) throws IOException {
    RdbReader.Options options =
        new RdbReader.Options().skipUnsupported(true).warnings(Oracles::assertIsOneLine);
    try {
      return RdbReader.load(new ByteArrayInputStream(file), store.engine, options);
    } catch (RdbException e) {
      Oracles.assertIsOneLine(e.getMessage());
      assertThat(e.offset()).isBetween(0L, (long) file.length);
      throw e;
    }
  }

  private byte[] export() throws IOException {
    ByteArrayOutputStream file = new ByteArrayOutputStream();
    store.engine.checkpointAndWait(checkpoint);
    EngineOptions options =
        new EngineOptions(checkpoint).maxMemoryBytes(32 << 20).clock(() -> CheckedStore.NOW_MILLIS);
    try (Engine source = Engine.openReadOnly(options)) {
      RdbWriter.write(source, file, new RdbWriter.Options());
    }
    DurableFiles.deleteTree(checkpoint);
    return file.toByteArray();
  }

  @Override
  public void close() {
    store.close();
  }
}
