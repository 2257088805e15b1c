package nds.engine;

import static nds.engine.TestEngine.bytes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.catchThrowableOfType;
import static org.junit.jupiter.api.Timeout.ThreadMode.SEPARATE_THREAD;

import java.io.IOException;
import java.lang.reflect.Array;
import java.lang.reflect.Constructor;
import java.lang.reflect.Executable;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.Proxy;
import java.net.URISyntaxException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import java.util.random.RandomGenerator;
import java.util.stream.Stream;
import nds.engine.host.PlannedFetch;
import nds.engine.types.ArrayValue;
import nds.engine.types.Bitmap;
import nds.engine.types.BloomFilter;
import nds.engine.types.BloomHeader;
import nds.engine.types.CuckooFilter;
import nds.engine.types.CuckooHeader;
import nds.engine.types.ExternalSorter;
import nds.engine.types.HashValue;
import nds.engine.types.HyperLogLog;
import nds.engine.types.ListValue;
import nds.engine.types.Ranking;
import nds.engine.types.SetValue;
import nds.engine.types.SortedSetBuilder;
import nds.engine.types.SortedSetValue;
import nds.engine.types.StreamConsumer;
import nds.engine.types.StreamGroup;
import nds.engine.types.StreamId;
import nds.engine.types.StreamValue;
import nds.engine.types.StringValue;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** A closed engine has freed its memory, so whatever could reach its data must refuse to work. */
@Timeout(value = 60, threadMode = SEPARATE_THREAD)
@SuppressWarnings("deprecation") // The released Engine.beginWithoutDisk must keep working.
class ClosedEngineTest {
  private static final long MEMORY_BYTES = 32 << 20;
  private static final byte[] KEY = bytes("key");

  /** These do nothing after close, so that code that is winding down need not ask first. */
  private static final Set<String> HARMLESS =
      Set.of(
          "Engine.close",
          "Engine.closeWithoutFlush",
          "Engine.endGroup",
          "Engine.runPending",
          "Host.commitBatch",
          "Host.startFlushIfNeeded");

  /** These only get or set a field on the heap, as do all methods of {@link EngineStats}. */
  private static final Set<String> ACCESSORS =
      Set.of(
          "DiskLimit.bytes",
          "DiskLimit.isBehind",
          "DiskLimit.isFull",
          "DiskLimit.liveBytes",
          "DiskLimit.policy",
          "Engine.damage",
          "Engine.database",
          "Engine.databases",
          "Engine.flushFailure",
          "Engine.growthRefusal",
          "Engine.host",
          "Engine.isSaturated",
          "Engine.notePositionMoved",
          "Engine.nowMillis",
          "Engine.setExpiryIgnored",
          "Engine.setExpiryPaused",
          "Engine.setListener",
          "Engine.setMaxUnflushableBytes",
          "Engine.setPositionSource",
          "Engine.setSavePoints",
          "Engine.stats",
          "Engine.storedPosition",
          "Engine.systemDatabase",
          "Engine.unflushableBytes",
          "Engine.workingSet",
          "Host.countedLookups",
          "Host.diskLimit",
          "Host.isClosed",
          "Host.isDurable",
          "Host.isInBatch",
          "Host.isSaturated",
          "Host.newestGeneration",
          "Host.newestGenerationRead",
          "Host.notePositionMoved",
          "Host.pacesWriter",
          "Host.openGeneration",
          "Host.setExpiryIgnored",
          "Host.setExpiryPaused",
          "Host.setExpiryRunner",
          "Host.setMaxUnflushableBytes",
          "Host.setPositionSource",
          "Host.slotKeys",
          "Host.storedPosition",
          "Host.unflushableBytes",
          "LocalDatabase.index",
          "SlotKeys.hide",
          "SlotKeys.isHidden");

  /** Public types that have instances, are no records or enums, and hold nothing of an engine. */
  private static final Set<String> PLAIN_TYPES =
      Set.of(
          "ByteSink",
          "EngineOptions",
          "EntrySink",
          "KeyListener",
          "LargestValues",
          "PendingEntry",
          "StreamEntry");

  @TempDir Path directory;

  @Test
  void everyMethodThatCouldReachDataThrows() throws Exception {
    List<Object> handles;
    try (TestEngine test = new TestEngine(directory, MEMORY_BYTES)) {
      handles = handlesOf(test);
    }
    Set<String> notRefused = new TreeSet<>();
    for (Object handle : handles) {
      for (Method method : handle.getClass().getMethods()) {
        if (isApi(method) && !isRefused(method, handle, handles)) {
          notRefused.add(nameOf(method));
        }
      }
    }
    for (Class<?> type : publicTypes()) {
      for (Executable opener : openersOf(type)) {
        if (!isRefused(opener, null, handles)) {
          notRefused.add(nameOf(opener));
        }
      }
    }
    notRefused.removeAll(HARMLESS);
    notRefused.removeAll(ACCESSORS);
    notRefused.removeIf(name -> name.startsWith("EngineStats."));
    assertThat(String.join(" ", notRefused)).as("methods that did not throw").isEmpty();

    assertThat(publicTypes())
        .filteredOn(type -> !type.isRecord() && !type.isEnum())
        .filteredOn(type -> !Throwable.class.isAssignableFrom(type))
        .filteredOn(type -> Stream.of(type.getMethods()).anyMatch(ClosedEngineTest::isApi))
        .filteredOn(type -> handles.stream().noneMatch(type::isInstance))
        .map(Class::getSimpleName)
        .as("public types of which no instance was tried")
        .containsExactlyInAnyOrderElementsOf(PLAIN_TYPES);
  }

  @Test
  void statisticsCanStillBeRead() {
    TestEngine test = new TestEngine(directory, MEMORY_BYTES);
    test.set("key", "value");
    test.engine.close();
    EngineStats stats = test.engine.stats();
    assertThat(stats.flushSuccesses()).isPositive();
    assertThat(stats.dirtyKeys()).isZero();
    assertThat(stats.usedMemoryBytes()).isNotNegative();
  }

  @Test
  void closeReturnsAlthoughReadsWereNeverConsumed() {
    try (TestEngine test = new TestEngine(directory, MEMORY_BYTES)) {
      test.set("key", "value");
      test.evict();
      DiskRead<?> abandoned = test.engine.call(() -> test.db().keys(null));
      test.engine.run(() -> test.db().scan(0, 10, null, type -> true));
      test.reopen();
      assertThatIllegalStateException().isThrownBy(abandoned::blocking);
      assertThat(test.get("key")).isEqualTo("value");
    }
    DiskRead<?> abandoned;
    try (Engine reader = Engine.openReadOnly(new EngineOptions(directory))) {
      abandoned = reader.call(() -> reader.database(0).keys(null));
    }
    assertThatIllegalStateException().isThrownBy(abandoned::blocking);
  }

  @Test
  void aReadCanBeConsumedOnlyOnce() {
    try (TestEngine test = new TestEngine(directory, MEMORY_BYTES)) {
      test.set("key", "value");
      test.evict();
      var read = test.engine.call(() -> test.db().keys(null));
      assertThat(read.blocking()).containsExactly(KEY);
      assertThatIllegalStateException().isThrownBy(read::blocking).withMessageContaining("once");
      assertThatIllegalStateException().isThrownBy(read::async).withMessageContaining("once");
    }
  }

  @Test
  void aWalkEndsIfItsCallbackClosesTheEngine() {
    try (TestEngine test = new TestEngine(directory, MEMORY_BYTES)) {
      test.set("first", "value");
      test.set("second", "value");
      assertThatIllegalStateException()
          .isThrownBy(() -> test.db().forEachKeyInMemory(key -> test.engine.close()));
      test.reopen();
      DiskRead<?> scan =
          test.db()
              .scan(
                  0,
                  10,
                  null,
                  type -> {
                    test.engine.close();
                    return true;
                  });
      assertThatIllegalStateException().isThrownBy(scan::blocking);
    }
  }

  private static List<Object> handlesOf(TestEngine test) {
    Engine engine = test.engine;
    Database db = test.db();
    test.set("key", "value");
    test.evict();
    engine.beginWithoutDisk();
    Prefetch missing =
        catchThrowableOfType(NotInMemoryException.class, () -> db.exists(KEY)).missing();
    engine.rollback();
    List<Object> handles = new ArrayList<>();
    handles.addAll(List.of(engine, engine.host(), db, engine.systemDatabase(), engine.stats()));
    handles.addAll(List.of(engine.workingSet(), engine.workingSet().hitRates()));
    handles.addAll(
        List.of(
            engine.host().newPrefetch(),
            missing,
            engine.host().diskLimit(),
            engine.host().slotKeys()));
    for (Database fullOrEmpty : List.of(db, engine.database(1))) {
      handles.add(fullOrEmpty.keys(null));
      handles.add(fullOrEmpty.randomKey());
      handles.add(fullOrEmpty.scan(0, 1, null, type -> true));
    }
    engine.run(
        () -> {
          handles.addAll(stringHandles(db));
          handles.addAll(collectionHandles(db));
          handles.addAll(streamHandles(db));
          handles.addAll(sortingHandles(db));
        });
    test.evict();
    Prefetch fetch = engine.host().newPrefetch();
    new PlannedFetch(fetch, db)
        .add(0, bytes("list"), parts -> handles.addAll(List.of(parts, parts.all())));
    engine.await(fetch.start());
    return handles;
  }

  private static List<Object> stringHandles(Database db) {
    return List.of(
        StringValue.at(db, KEY),
        StringValue.draft(db),
        Bitmap.at(db, KEY),
        HyperLogLog.at(db, bytes("sketch")));
  }

  private static List<Object> collectionHandles(Database db) {
    HashValue hash = HashValue.at(db, bytes("hash"));
    ListValue list = ListValue.at(db, bytes("list"));
    SetValue set = SetValue.at(db, bytes("set"));
    SortedSetValue sorted = SortedSetValue.at(db, bytes("sorted"));
    ArrayValue array = ArrayValue.at(db, bytes("array"));
    for (int i = 0; i < 1000; i++) {
      byte[] element = bytes("element " + i);
      hash.put(element, element);
      list.push(ListValue.End.LEFT, element);
      set.add(element);
      sorted.put(element, i);
      array.set(i, element);
    }
    BloomFilter bloom = BloomFilter.at(db, bytes("bloom"));
    bloom.setHeader(BloomHeader.of(100, 0.01, 2, true));
    CuckooFilter cuckoo = CuckooFilter.at(db, bytes("cuckoo"));
    cuckoo.setHeader(CuckooHeader.of(100, 2, 20, 1));
    return List.of(
        bloom,
        cuckoo,
        array,
        array.range(0, 10),
        hash,
        list,
        list.iterator(ListValue.End.LEFT, 0),
        ListValue.draft(db),
        set,
        set.members(),
        sorted,
        sorted.all(),
        sorted.all().cursor(),
        sorted.all().limit(0, 0),
        sorted.all().limit(0, 0).cursor());
  }

  private static List<Object> streamHandles(Database db) {
    StreamValue stream = StreamValue.at(db, bytes("stream"));
    stream.add(new StreamId(1, 1), List.of(KEY, KEY), 0);
    StreamGroup group = stream.createGroup(KEY, StreamId.MIN, 0);
    StreamConsumer consumer = group.createConsumer(KEY, 1);
    return List.of(
        stream,
        stream.entries(),
        stream.entries().iterator(),
        stream.idempotence(),
        group,
        consumer);
  }

  private static List<Object> sortingHandles(Database db) {
    return List.of(
        ExternalSorter.byBytes(db, 0),
        ExternalSorter.byBytes(db, 0).sorted(),
        new Ranking(db, 1),
        new Ranking(db, 1).cursor(),
        new SortedSetBuilder(db));
  }

  private static boolean isApi(Method method) {
    return !Modifier.isStatic(method.getModifiers())
        && method.getDeclaringClass().getName().startsWith("nds.")
        && !isOnlyInternal(method);
  }

  /** Whether an internal class declares the method, and none of its public interfaces does. */
  private static boolean isOnlyInternal(Method method) {
    Class<?> type = method.getDeclaringClass();
    return type.getName().contains(".internal.")
        && Stream.of(type.getInterfaces())
            .flatMap(api -> Stream.of(api.getMethods()))
            .noneMatch(
                declared ->
                    declared.getName().equals(method.getName())
                        && Arrays.equals(declared.getParameterTypes(), method.getParameterTypes()));
  }

  /** The constructors and static methods that take a database. */
  private static List<Executable> openersOf(Class<?> type) {
    Stream<Method> statics =
        Stream.of(type.getMethods()).filter(method -> Modifier.isStatic(method.getModifiers()));
    return Stream.<Executable>concat(statics, Stream.of(type.getConstructors()))
        .filter(opener -> List.of(opener.getParameterTypes()).contains(Database.class))
        .toList();
  }

  private boolean isRefused(Executable executable, Object receiver, List<Object> handles)
      throws ReflectiveOperationException {
    Object[] arguments =
        Stream.of(executable.getParameterTypes()).map(type -> argument(type, handles)).toArray();
    executable.setAccessible(true);
    try {
      if (executable instanceof Method method) {
        method.invoke(receiver, arguments);
      } else {
        ((Constructor<?>) executable).newInstance(arguments);
      }
      return false;
    } catch (InvocationTargetException e) {
      return e.getCause() instanceof IllegalStateException;
    }
  }

  private Object argument(Class<?> type, List<Object> handles) {
    Map<Class<?>, Object> samples =
        Map.ofEntries(
            Map.entry(int.class, 1),
            Map.entry(long.class, 1L),
            Map.entry(double.class, 1.0),
            Map.entry(byte[].class, KEY),
            Map.entry(byte[][].class, new byte[][] {KEY}),
            Map.entry(List.class, List.of(KEY, KEY)),
            Map.entry(Path.class, directory.resolve("unused")),
            Map.entry(StreamId.class, new StreamId(2, 2)),
            Map.entry(RandomGenerator.class, new Random(1)),
            Map.entry(CompletableFuture.class, new CompletableFuture<>()));
    if (samples.containsKey(type)) {
      return samples.get(type);
    } else if (type.isPrimitive()) {
      return Array.get(Array.newInstance(type, 1), 0);
    } else if (type.isEnum()) {
      return type.getEnumConstants()[0];
    }
    Object handle = handles.stream().filter(type::isInstance).findFirst().orElse(null);
    return handle != null || !type.isInterface()
        ? handle
        : Proxy.newProxyInstance(
            getClass().getClassLoader(), new Class<?>[] {type}, (proxy, method, args) -> null);
  }

  private static String nameOf(Executable executable) {
    String type = executable.getDeclaringClass().getName();
    return type.substring(type.lastIndexOf('.') + 1) + "." + executable.getName();
  }

  private static List<Class<?>> publicTypes()
      throws IOException, URISyntaxException, ClassNotFoundException {
    Path classes =
        Path.of(Engine.class.getProtectionDomain().getCodeSource().getLocation().toURI());
    List<Class<?>> types = new ArrayList<>();
    for (String apiPackage : List.of("nds.engine", "nds.engine.types")) {
      try (var files = Files.newDirectoryStream(classes.resolve(apiPackage.replace('.', '/')))) {
        for (Path file : files) {
          String name = file.getFileName().toString();
          if (name.endsWith(".class")) {
            types.add(Class.forName(apiPackage + "." + name.replace(".class", "")));
          }
        }
      }
    }
    types.removeIf(type -> !Modifier.isPublic(type.getModifiers()));
    types.sort(Comparator.comparing(Class::getName));
    return types;
  }
}
