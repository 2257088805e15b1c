package nds.snapshot.rdb;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayOutputStream;
import java.nio.file.Path;
import java.util.stream.LongStream;
import nds.engine.Engine;
import nds.engine.EngineOptions;
import nds.engine.types.StreamValue;
import org.junit.jupiter.api.Assertions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class StreamReaderTest {
  private static final byte[] KEY = {'k'};

  @TempDir Path directory;

  @Test
  void aNodeMayNotRepeatItsFieldNamesOutOfAllProportion() {
    try (Engine engine = Engine.open(new EngineOptions(directory).maxMemoryBytes(32 << 20))) {
      assertThatThrownBy(() -> restore(engine, 100_000, 1000)).hasMessage("Bad data format");
      assertThat(restore(engine, 100_000, 100)).isEqualTo(100);
      assertThat(restore(engine, 1000, 5000)).isEqualTo(5000);
    }
  }

  /** Of one node, whose entries all have the same field. Returns the stream's length. */
  private static long restore(Engine engine, int nameBytes, int entries) {
    ListpackBuilder node = new ListpackBuilder();
    LongStream.of(entries, 0, 1).forEach(node::add);
    node.add(new byte[nameBytes]);
    node.add(0);
    for (int id = 1; id <= entries; id++) {
      LongStream.of(StreamEntryReader.ENTRY_HAS_NODE_FIELDS, 0, id, 7, 4).forEach(node::add);
    }
    ByteArrayOutputStream payload = new ByteArrayOutputStream();
    RdbOutput out = new RdbOutput(payload::write, 4096, true);
    out.writeByte(StreamReader.VERSION_1);
    out.writeNumber(1);
    out.writeString(new byte[2 * Long.BYTES]);
    node.writeTo(out);
    LongStream.of(entries, 0, entries, 0).forEach(out::writeNumber);
    PayloadFooter.finish(out);
    engine.run(
        () ->
            ValuePayload.decode(payload.toByteArray(), engine.database(0), Assertions::fail)
                .accept(KEY));
    return engine.call(() -> StreamValue.at(engine.database(0), KEY).size());
  }
}
