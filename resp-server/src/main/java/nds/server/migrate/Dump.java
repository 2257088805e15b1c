package nds.server.migrate;

import java.io.ByteArrayOutputStream;
import nds.engine.ByteSink;
import nds.engine.Database;
import nds.engine.ValueType;
import nds.server.command.Call;
import nds.server.config.PersistenceSettings;
import nds.snapshot.rdb.RdbConsumer;
import nds.snapshot.rdb.ValuePayload;

/**
 * A key's DUMP payload. RESP needs its length first, so a small payload is buffered, and a large
 * one is encoded twice: to measure it and to send it.
 */
final class Dump {
  private static final int MAX_HELD_BYTES = 1 << 20;

  private final Database database;
  private final byte[] key;
  private final ValueType type;
  private final RdbConsumer consumer;
  private final long nowMillis;
  private final boolean compression;
  private final ByteArrayOutputStream start = new ByteArrayOutputStream();
  private long length;

  Dump(Call call, byte[] key, ValueType type, RdbConsumer consumer) {
    this.consumer = consumer;
    this.database = call.db();
    this.key = key;
    this.type = type;
    nowMillis = call.nowMillis();
    compression = call.setting(PersistenceSettings.RDBCOMPRESSION);
    ValuePayload.encode(database, key, type, consumer, nowMillis, compression, this::measure);
  }

  long length() {
    return length;
  }

  void copyTo(ByteSink sink) {
    if (length == start.size()) {
      sink.accept(start.toByteArray(), 0, start.size());
    } else {
      ValuePayload.encode(database, key, type, consumer, nowMillis, compression, sink);
    }
  }

  private void measure(byte[] bytes, int offset, int count) {
    length += count;
    if (length <= MAX_HELD_BYTES) {
      start.write(bytes, offset, count);
    }
  }
}
