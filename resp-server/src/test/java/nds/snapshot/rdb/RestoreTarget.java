package nds.snapshot.rdb;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Callable;
import nds.engine.CheckedStore;
import nds.engine.Database;
import nds.engine.Engine;
import nds.engine.ValueException;
import nds.server.fuzz.FuzzTarget;
import nds.server.fuzz.Oracles;

/** A payload that RESTORE takes makes sound rows, whose DUMP restores to an equal DUMP. */
public final class RestoreTarget implements FuzzTarget {
  private final CheckedStore store;

  public RestoreTarget(Path directory) {
    store = new CheckedStore(directory);
  }

  @Override
  public List<byte[]> seeds() {
    return Seeds.values(store);
  }

  @Override
  public boolean check(byte[] input) throws Exception {
    store.empty();
    Engine engine = store.engine;
    Database database = engine.database(0);
    Callable<Boolean> parser = () -> restore(engine, database, Seeds.KEY, Seeds.sealed(input));
    if (Oracles.parsed(input, parser, ValueException.class) == null) {
      assertThat(engine.call(database::size).keys()).isZero();
      return false;
    }
    store.requireSound();
    assertSurvivesRestore(engine, database, Seeds.KEY);
    return true;
  }

  static void assertSurvivesRestore(Engine engine, Database database, byte[] key) {
    byte[] dumped = dump(engine, database, key);
    restore(engine, database, key, dumped);
    assertThat(dump(engine, database, key)).isEqualTo(dumped);
  }

  static byte[] dump(Engine engine, Database database, byte[] key) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    engine.run(
        () ->
            ValuePayload.encode(
                database,
                key,
                database.describe(key).type(),
                RdbConsumer.DEFAULT,
                engine.nowMillis(),
                true,
                out::write));
    return out.toByteArray();
  }

  private static boolean restore(Engine engine, Database database, byte[] key, byte[] payload) {
    engine.run(() -> ValuePayload.decode(payload, database, Oracles::assertIsOneLine).accept(key));
    return true;
  }

  @Override
  public void close() {
    store.close();
  }
}
