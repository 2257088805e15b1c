package nds.server.scripting;

import static java.util.Objects.requireNonNull;

import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import nds.engine.Database;
import nds.engine.Engine;
import nds.eviction.DecodedCache;
import nds.server.base.Text;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.config.Config;
import nds.server.exec.DataLossLog;
import nds.server.process.ContainerMemory;
import nds.server.scripting.LibraryLoader.Loaded;
import nds.snapshot.SystemKeys;
import org.jspecify.annotations.Nullable;
import org.luaj.vm2.LuaValue;
import org.slf4j.LoggerFactory;

/**
 * The stored function libraries. A library's functions are known only after it has run, so the
 * first use runs all libraries. Their declarations then stay in memory, and their callbacks while
 * they fit.
 */
final class FunctionLibraries {
  /** The time limit for loading a new library. No other client is served meanwhile. */
  static final long LOAD_TIMEOUT_MILLIS = 500;

  /** The time limit for a library that has been loaded before, perhaps by a faster server. */
  static final long RELOAD_TIMEOUT_MILLIS = 30_000;

  private static final long CACHE_BYTES = 8 << 20;

  /** What becomes of the stored libraries when others are added. */
  enum Policy {
    APPEND,
    REPLACE,
    FLUSH
  }

  /** The declarations of all stored libraries. */
  private static final class Catalog {
    final Map<String, FunctionLibrary> libraries = new TreeMap<>();
    final Map<String, FunctionLibrary.Function> functions = new HashMap<>();

    void add(FunctionLibrary library) {
      remove(library.name());
      libraries.put(library.name(), library);
      library.functions().forEach(function -> functions.putIfAbsent(function.key(), function));
    }

    void remove(String name) {
      FunctionLibrary old = libraries.remove(name);
      if (old != null) {
        old.functions().forEach(function -> functions.remove(function.key(), function));
      }
    }
  }

  private final Config config;
  private final Engine engine;
  private final ScriptRunner runner;
  private final CodeTable stored;
  private final DecodedCache<String, Loaded> loaded =
      new DecodedCache<>(CACHE_BYTES, Loaded::weightBytes);
  private @Nullable Catalog catalog;

  FunctionLibraries(Config config, Engine engine, ScriptRunner runner) {
    this.config = config;
    this.engine = engine;
    this.runner = runner;
    stored = new CodeTable(engine, SystemKeys.functions());
  }

  /** Returns the libraries in the order of their names. */
  Collection<FunctionLibrary> all() {
    return catalog().libraries.values();
  }

  /** Returns the database in which the libraries are stored. */
  Database database() {
    return engine.systemDatabase();
  }

  boolean contains(String name) {
    return catalog().libraries.containsKey(name);
  }

  int functionCount() {
    return catalog().functions.size();
  }

  FunctionLibrary.@Nullable Function function(byte[] name) {
    return catalog().functions.get(FunctionLibrary.Function.keyFor(Text.of(name)));
  }

  byte[] code(String libraryName) {
    return requireNonNull(stored.get(libraryName));
  }

  LuaValue callback(FunctionLibrary.Function function) {
    Loaded library = loaded.get(function.library());
    if (library == null) {
      library = reload(function.library());
      loaded.put(function.library(), library);
    }
    return requireNonNull(library.callbacks().get(function.key()));
  }

  /** Stores all the libraries, or throws. */
  void add(Call call, List<byte[]> codes, Policy policy, long timeoutMillis) {
    Catalog kept = policy == Policy.FLUSH ? new Catalog() : catalog();
    if (policy == Policy.FLUSH) {
      clear(call);
    }
    Map<String, Loaded> added = new LinkedHashMap<>();
    for (byte[] code : codes) {
      Loaded library = LibraryLoader.load(runner, code, runner.memoryBytesFor(call), timeoutMillis);
      String name = library.library().name();
      if (added.put(name, library) != null) {
        throw CommandError.ofData("Library '" + name + "' already exists");
      }
      if (policy == Policy.APPEND && kept.libraries.containsKey(name)) {
        throw CommandError.ofData("Library " + name + " already exists");
      }
      stored.put(name, code);
    }
    checkFunctionsAreNew(added, kept);
    call.afterCommit(
        () -> {
          added.keySet().forEach(kept::remove);
          added.values().forEach(library -> remember(kept, library));
          catalog = kept;
        });
  }

  void remove(Call call, String name) {
    Catalog known = catalog();
    stored.remove(name);
    call.afterCommit(
        () -> {
          known.remove(name);
          loaded.remove(name);
        });
  }

  void clear(Call call) {
    String command = call.command().name().replace('|', ' ').toUpperCase(Locale.ROOT);
    DataLossLog.onCommit(call, command + " deleted all function libraries (" + stored.size() + ")");
    stored.clear();
    call.afterCommit(this::forget);
  }

  long cachedBytes() {
    return loaded.bytes();
  }

  /** Drops all that was derived from the stored libraries. */
  void forget() {
    catalog = null;
    loaded.clear();
  }

  private static void checkFunctionsAreNew(Map<String, Loaded> added, Catalog kept) {
    Set<String> keys = new HashSet<>();
    for (Loaded library : added.values()) {
      for (FunctionLibrary.Function function : library.library().functions()) {
        FunctionLibrary.Function rival = kept.functions.get(function.key());
        if (!keys.add(function.key()) || (rival != null && !added.containsKey(rival.library()))) {
          throw CommandError.ofData("Function " + function.name() + " already exists");
        }
      }
    }
  }

  private Catalog catalog() {
    if (catalog == null) {
      Catalog found = new Catalog();
      for (String name : stored.names()) {
        try {
          remember(found, reload(name));
        } catch (CommandError e) {
          // It came from a file or a master. List it without functions, so it can be replaced.
          LoggerFactory.getLogger(FunctionLibraries.class)
              .warn("The stored function library {} does not load: {}", name, e.reply());
          found.add(new FunctionLibrary(name, List.of()));
        }
      }
      catalog = found;
    }
    return catalog;
  }

  private void remember(Catalog into, Loaded library) {
    into.add(library.library());
    loaded.put(library.library().name(), library);
  }

  private Loaded reload(String name) {
    long memoryBytes = ContainerMemory.OF_PROCESS.scriptBytes(config);
    return LibraryLoader.load(runner, code(name), memoryBytes, RELOAD_TIMEOUT_MILLIS);
  }
}
