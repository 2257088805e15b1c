package nds.engine;

import static nds.engine.TestEngine.bytes;
import static nds.engine.TestEngine.text;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Random;
import java.util.TreeMap;
import java.util.function.Supplier;
import nds.engine.host.DiskAccess;
import nds.engine.host.Host;
import nds.engine.host.SlicedTransaction;
import nds.engine.host.Transaction;
import nds.engine.host.TransactionAbortedException;
import nds.engine.internal.btree.Tree;
import nds.engine.internal.btree.TreeCursor;
import nds.engine.internal.value.PagedValue;
import nds.engine.text.Glob;
import nds.engine.types.HashValue;
import nds.engine.types.StringValue;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Random commands against plain maps, with eviction, flushes, parking, slices, failed commands, the
 * passing of time, reopening and crashes as further operations.
 */
@SuppressWarnings("deprecation") // The released Engine.beginWithoutDisk must keep working.
class EngineModelTest {
  private static final int DATABASES = 3;

  /** Immutable, so that a copy of the maps is a point in history. */
  private record Value(
      String string, List<String> list, Map<String, Field> hash, long expiresAtMillis) {
    Value(String string, List<String> list, long expiresAtMillis) {
      this(string, list, null, expiresAtMillis);
    }

    Value withoutExpiredFields(long nowMillis) {
      if (hash == null || hash.values().stream().noneMatch(field -> field.isExpiredAt(nowMillis))) {
        return this;
      }
      Map<String, Field> left = new TreeMap<>(hash);
      left.values().removeIf(field -> field.isExpiredAt(nowMillis));
      return new Value(null, null, left, expiresAtMillis);
    }
  }

  private record Field(String value, long expiresAtMillis) {
    boolean isExpiredAt(long nowMillis) {
      return expiresAtMillis != 0 && nowMillis > expiresAtMillis;
    }
  }

  @TempDir Path directory;
  private TestEngine subject;
  private Random random;
  private List<Map<String, Value>> model = new ArrayList<>();

  /** The state after each command since the last completed flush. */
  private final List<List<Map<String, Value>>> history = new ArrayList<>();

  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3, 4})
  void theTierIsInvisibleAndTheDiskHoldsAPrefix(long seed) {
    random = new Random(seed);
    for (int i = 0; i < DATABASES; i++) {
      model.add(new TreeMap<>());
    }
    history.add(copyOfModel());
    try (TestEngine opened = new TestEngine(directory, 4 << 20)) {
      subject = opened;
      subject.allowBlindWrites();
      for (int step = 0; step < 6000; step++) {
        step();
      }
      subject.reopen();
      assertThat(contents()).isEqualTo(live(model));
      subject.engine.flushAndWait();
      subject.check();
    }
  }

  private void step() {
    int choice = random.nextInt(1000);
    if (choice < 3) {
      crash();
    } else if (choice < 4) {
      if (random.nextBoolean()) {
        subject.reopen();
      } else {
        subject.reopenWithoutDirectory();
      }
      forgetHistory();
    } else if (choice < 12) {
      subject.evict();
      forgetHistory();
    } else if (choice < 20) {
      var unused = subject.engine.flush();
    } else if (choice < 50) {
      subject.clockMillis.addAndGet(random.nextInt(400));
    } else if (choice < 80) {
      failHalfway();
    } else if (choice < 95) {
      listKeys();
    } else {
      model = live(model);
      if (choice < 120) {
        subject.engine.host().beginBatch();
        for (int i = random.nextInt(8); i >= 0; i--) {
          command(false);
        }
        subject.engine.host().commitBatch();
        subject.engine.host().startFlushIfNeeded();
      } else if (choice < 170) {
        commandInSlices();
      } else {
        command(random.nextBoolean());
      }
      history.add(copyOfModel());
    }
  }

  private void crash() {
    subject.crashAndReopen();
    subject.check();
    List<Map<String, Value>> found = contents();
    assertThat(history.stream().anyMatch(state -> live(state).equals(found)))
        .as("a prefix of history")
        .isTrue();
    model = found;
    subject.engine.flushAndWait();
    forgetHistory();
  }

  private void failHalfway() {
    List<Map<String, Value>> before = copyOfModel();
    model = live(model);
    subject.engine.begin();
    for (int i = random.nextInt(5); i >= 0; i--) {
      change(new Random(random.nextLong())).run();
    }
    subject.engine.rollback();
    model = before;
  }

  /** With {@code park}, as a server does it: fetch what is missing, and run it again. */
  private void command(boolean park) {
    long seed = random.nextLong();
    if (!park) {
      subject.engine.call(() -> change(new Random(seed))).run();
      return;
    }
    for (int fetches = 0; ; fetches++) {
      assertThat(fetches).isLessThan(1000);
      subject.engine.beginWithoutDisk();
      try {
        Runnable onModel = change(new Random(seed));
        subject.engine.commit();
        onModel.run();
        return;
      } catch (NotInMemoryException e) {
        subject.engine.rollback();
        subject.engine.await(e.missing().start());
      }
    }
  }

  /** Between the slices, nothing of the command may show, whether in memory or after a crash. */
  private void commandInSlices() {
    long seed = random.nextLong();
    Host host = subject.engine.host();
    Runnable[] onModel = {null};
    Transaction transaction = host.begin(DiskAccess.BLOCKING);
    SlicedTransaction sliced =
        transaction.inSlices(() -> onModel[0] = change(new Random(seed)), 1 << random.nextInt(6));
    try {
      while (!sliced.runSlice()) {
        host.startFlushIfNeeded();
        subject.engine.await(sliced.whenReady());
        int choice = random.nextInt(200);
        if (choice == 0) {
          subject.engine.flushAndWait();
          crash();
          return;
        } else if (choice < 3) {
          sliced.abort();
          return;
        } else if (choice < 9) {
          subject.evict();
        } else if (choice < 30) {
          // The command draws its database and its key in the same way.
          Random dice = new Random(seed);
          int index = dice.nextInt(DATABASES);
          var unused = dice.nextInt(4) == 0 ? dice.nextInt(DATABASES) : index;
          String key = key(dice);
          Value found = subject.engine.call(() -> read(subject.engine.database(index), key));
          assertThat(Objects.equals(found, model.get(index).get(key))).isTrue();
        }
      }
    } catch (TransactionAbortedException keyExpiredInBetween) {
      transaction.rollback();
      return;
    }
    transaction.commit();
    onModel[0].run();
  }

  /** Checks a key, changes something in the engine, and returns the same change for the model. */
  private Runnable change(Random dice) {
    int index = dice.nextInt(DATABASES);
    int otherIndex = dice.nextInt(4) == 0 ? dice.nextInt(DATABASES) : index;
    Database db = subject.engine.database(index);
    Database otherDb = subject.engine.database(otherIndex);
    Map<String, Value> keys = model.get(index);
    String key = key(dice);
    String otherKey = key(dice);
    Value old = keys.get(key);
    if (dice.nextInt(5) == 0) {
      return changeWithoutReading(db, keys, key, dice);
    }
    assertThat(Objects.equals(read(db, key), old)).as("the value of %s", key).isTrue();
    long keptExpiry = old == null ? 0 : old.expiresAtMillis;
    long newExpiry = dice.nextInt(3) == 0 ? subject.clockMillis.get() + 1 + dice.nextInt(5000) : 0;
    int choice = dice.nextInt(400);
    if (choice == 0) {
      db.clear();
      return keys::clear;
    } else if (choice < 4) {
      subject.engine.swapDatabases(index, (index + 1) % DATABASES);
      return () -> Collections.swap(model, index, (index + 1) % DATABASES);
    } else if (choice < 40) {
      assertThat(db.delete(bytes(key))).isEqualTo(old != null);
      return () -> keys.remove(key);
    } else if (choice < 70) {
      db.setExpiry(bytes(key), newExpiry);
      return () ->
          keys.computeIfPresent(
              key, (unused, value) -> new Value(value.string, value.list, value.hash, newExpiry));
    } else if (choice < 110) {
      boolean keepsSource = dice.nextBoolean();
      assertThat(
              keepsSource
                  ? db.copy(bytes(key), otherDb, bytes(otherKey))
                  : db.move(bytes(key), otherDb, bytes(otherKey)))
          .isEqualTo(old != null);
      return () -> {
        if (old != null) {
          keys.compute(key, (unused, value) -> keepsSource ? value : null);
          model.get(otherIndex).put(otherKey, old);
        }
      };
    } else if (choice < 300 && (old == null ? choice < 140 : old.hash != null)) {
      Map<String, Field> hash = changeHash(db, key, old == null ? Map.of() : old.hash, dice);
      return () -> keys.put(key, new Value(null, null, hash, keptExpiry));
    } else if (choice < 200 && (old == null || old.list != null)) {
      List<String> list = changeList(db, key, old == null ? List.of() : old.list, dice);
      return () ->
          keys.compute(
              key, (unused, value) -> list.isEmpty() ? null : new Value(null, list, keptExpiry));
    } else if (choice < 280 && (old == null || old.string != null)) {
      StringBuilder string = new StringBuilder(old == null ? "" : old.string);
      String part = string(dice);
      int offset = dice.nextInt(string.length() + (dice.nextInt(10) == 0 ? 30_000 : 3));
      string.setLength(Math.max(string.length(), offset + part.length()));
      string.replace(offset, offset + part.length(), part);
      assertThat(StringValue.at(db, bytes(key)).write(offset, bytes(part)))
          .isEqualTo(string.length());
      return () -> keys.put(key, new Value(string.toString(), null, keptExpiry));
    }
    String string = string(dice);
    StringValue.set(db, bytes(key), bytes(string), newExpiry);
    return () -> keys.put(key, new Value(string, null, newExpiry));
  }

  /** On a cold key, these use only the directory, or are blind writes. */
  private Runnable changeWithoutReading(
      Database db, Map<String, Value> keys, String key, Random dice) {
    Value old = keys.get(key);
    switch (dice.nextInt(6)) {
      case 0 -> {
        KeySummary summary = db.summary(bytes(key));
        assertThat(summary == null ? null : summary.expiresAtMillis())
            .isEqualTo(old == null ? null : old.expiresAtMillis);
        assertThat(summary != null && summary.type() == ValueType.STRING)
            .isEqualTo(old != null && old.string != null);
        return () -> {};
      }
      case 1 -> {
        assertThat(db.delete(bytes(key))).isEqualTo(old != null);
        return () -> keys.remove(key);
      }
      default -> {
        String string = string(dice);
        long expiry = dice.nextInt(3) == 0 ? subject.clockMillis.get() + 1 + dice.nextInt(5000) : 0;
        StringValue.set(db, bytes(key), bytes(string), expiry);
        return () -> keys.put(key, new Value(string, null, expiry));
      }
    }
  }

  private static List<String> changeList(Database db, String key, List<String> old, Random dice) {
    List<String> list = new ArrayList<>(old);
    Tree tree = PagedValue.open(db, bytes(key), ValueType.LIST).tree(0);
    if (dice.nextInt(3) == 0) {
      int from = dice.nextBoolean() ? 0 : dice.nextInt(list.size() + 1);
      int to = dice.nextBoolean() ? list.size() : from + dice.nextInt(list.size() - from + 1);
      tree.removeRange(from, to);
      list.subList(from, to).clear();
      return list;
    }
    for (int i = dice.nextInt(dice.nextInt(10) == 0 ? 500 : 8); i >= 0; i--) {
      String element = dice.nextInt(1000) + "e".repeat(dice.nextInt(900));
      int at = dice.nextInt(list.size() + 1);
      tree.insertAt(at, bytes(element));
      list.add(at, element);
    }
    return list;
  }

  /**
   * One field never expires, because it is not defined when a hash of expired fields disappears.
   */
  private Map<String, Field> changeHash(
      Database db, String key, Map<String, Field> old, Random dice) {
    Map<String, Field> fields = new TreeMap<>(old);
    HashValue hash = HashValue.at(db, bytes(key));
    hash.put(bytes("kept"), bytes(""));
    fields.put("kept", new Field("", 0));
    for (int i = dice.nextInt(dice.nextInt(8) == 0 ? 150 : 8); i >= 0; i--) {
      String name = dice.nextInt(1 + dice.nextInt(150)) + "f".repeat(120);
      Field field = fields.get(name);
      String value = "v".repeat(dice.nextInt(100));
      long expiry = dice.nextInt(4) == 0 ? 0 : subject.clockMillis.get() + dice.nextInt(3000);
      switch (dice.nextInt(6)) {
        case 0 -> assertThat(hash.remove(bytes(name))).isEqualTo(fields.remove(name) != null);
        case 1 -> {
          assertThat(hash.setExpiry(bytes(name), expiry)).isEqualTo(field != null);
          fields.computeIfPresent(name, (unused, was) -> new Field(was.value, expiry));
        }
        case 2 -> {
          assertThat(hash.putKeepingExpiry(bytes(name), bytes(value))).isEqualTo(field == null);
          fields.put(name, new Field(value, field == null ? 0 : field.expiresAtMillis));
        }
        default -> {
          assertThat(hash.put(bytes(name), bytes(value))).isEqualTo(field == null);
          if (expiry != 0) {
            hash.setExpiry(bytes(name), expiry);
          }
          fields.put(name, new Field(value, expiry));
        }
      }
    }
    return fields;
  }

  private static Map<String, Field> readHash(HashValue hash) {
    List<byte[]> names = new ArrayList<>();
    hash.forEach(
        (bytes, at, length) -> names.add(Arrays.copyOfRange(bytes, at, at + length)),
        (bytes, at, length) -> {});
    assertThat(hash.size()).isEqualTo(names.size());
    Map<String, Field> fields = new TreeMap<>();
    names.forEach(
        name -> fields.put(text(name), new Field(text(hash.get(name)), hash.expiryOf(name))));
    return fields;
  }

  private void listKeys() {
    int index = random.nextInt(DATABASES);
    Database db = subject.engine.database(index);
    String prefix = random.nextBoolean() ? "" : "k" + random.nextInt(4);
    Glob pattern = Glob.of(bytes(prefix + "*"));
    Map<String, Value> keys = live(model).get(index);
    List<String> expected = keys.keySet().stream().filter(key -> key.startsWith(prefix)).toList();
    assertThat(texts(either(() -> db.keys(pattern)))).isEqualTo(expected);

    List<String> scanned = new ArrayList<>();
    long[] cursor = {0};
    do {
      ScanPage<byte[]> page =
          either(() -> db.scan(cursor[0], 1 + random.nextInt(9), pattern, type -> true));
      scanned.addAll(texts(page.items()));
      cursor[0] = page.cursor();
    } while (cursor[0] != 0);
    assertThat(scanned).isEqualTo(expected);

    Optional<byte[]> some = either(db::randomKey);
    assertThat(some.isEmpty() ? keys.isEmpty() : keys.containsKey(text(some.get()))).isTrue();
    // Keys that have expired count until they are deleted.
    DatabaseSize size = db.size();
    assertThat(size.keys()).isGreaterThanOrEqualTo(keys.size());
    assertThat(size.keys() - size.expiringKeys())
        .isEqualTo(keys.values().stream().filter(value -> value.expiresAtMillis == 0).count());
  }

  private <T> T either(Supplier<DiskRead<T>> read) {
    DiskRead<T> prepared = subject.engine.call(read);
    return random.nextBoolean() ? prepared.blocking() : subject.engine.await(prepared.async());
  }

  private List<Map<String, Value>> contents() {
    List<Map<String, Value>> contents = new ArrayList<>();
    for (int index = 0; index < DATABASES; index++) {
      Database db = subject.engine.database(index);
      TreeMap<String, Value> keys = new TreeMap<>();
      for (String key : texts(either(() -> db.keys(null)))) {
        keys.put(key, subject.engine.call(() -> read(db, key)));
      }
      contents.add(keys);
    }
    return contents;
  }

  private static Value read(Database db, String key) {
    KeyInfo info = db.describe(bytes(key));
    if (info == null) {
      return null;
    }
    if (info.type() == ValueType.STRING) {
      return new Value(text(StringValue.at(db, bytes(key)).get()), null, info.expiresAtMillis());
    }
    if (info.type() == ValueType.HASH) {
      return new Value(null, null, readHash(HashValue.at(db, bytes(key))), info.expiresAtMillis());
    }
    List<String> list = new ArrayList<>();
    for (TreeCursor cursor = PagedValue.open(db, bytes(key), ValueType.LIST).tree(0).forwardFrom(0);
        cursor.next(); ) {
      list.add(text(cursor.value()));
    }
    return new Value(null, list, info.expiresAtMillis());
  }

  private List<Map<String, Value>> live(List<Map<String, Value>> state) {
    long nowMillis = subject.clockMillis.get();
    List<Map<String, Value>> live = copyOf(state);
    live.forEach(
        keys ->
            keys.values()
                .removeIf(
                    value -> value.expiresAtMillis != 0 && nowMillis > value.expiresAtMillis));
    live.forEach(keys -> keys.replaceAll((key, value) -> value.withoutExpiredFields(nowMillis)));
    return live;
  }

  private void forgetHistory() {
    history.clear();
    history.add(copyOfModel());
  }

  private List<Map<String, Value>> copyOfModel() {
    return copyOf(model);
  }

  private static List<Map<String, Value>> copyOf(List<Map<String, Value>> state) {
    List<Map<String, Value>> copy = new ArrayList<>();
    state.forEach(keys -> copy.add(new TreeMap<>(keys)));
    return copy;
  }

  private static String key(Random dice) {
    int number = dice.nextInt(1 + dice.nextInt(80));
    return number == 7 ? "" : number == 8 ? "\u00ff\u00ff" : "k" + number;
  }

  private static String string(Random dice) {
    return Integer.toString(dice.nextInt(), 36)
        .repeat(dice.nextInt(dice.nextInt(8) == 0 ? 12_000 : 30));
  }

  private static List<String> texts(Collection<byte[]> keys) {
    return keys.stream().map(TestEngine::text).toList();
  }
}
