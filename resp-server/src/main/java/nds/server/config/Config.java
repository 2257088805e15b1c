package nds.server.config;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;
import static nds.server.config.SettingTypes.require;

import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Supplier;
import java.util.stream.Stream;
import nds.engine.text.Glob;
import nds.server.config.Setting.Trait;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** The values that one server runs with. Any thread may read them, without a lock. */
public final class Config {
  /**
   * One use of a directive that may be given many times.
   *
   * @param words those after the directive's name
   * @param place such as "nds.conf, line 7", with which an error message begins
   */
  public record Line(List<String> words, String place) {}

  private static final String DIR_IS_FIXED =
      "can't set protected config: the open data is there, so stop the server and move it";

  private final @Nullable Path file;

  private final List<String> withoutEffect;
  private final Map<String, List<Line>> repeated;
  private final List<String> standardInput;
  private final Map<String, Supplier<List<String>>> rewriters = new LinkedHashMap<>();
  private final Map<Setting<?>, List<Runnable>> listeners = new HashMap<>();

  /** Replaced as a whole, never changed in place. */
  private volatile Object[] values;

  Config(
      Object[] values,
      @Nullable Path file,
      List<String> withoutEffect,
      Map<String, List<Line>> repeated,
      List<String> standardInput) {
    this.standardInput = standardInput;
    this.repeated = repeated;

    this.values = values;
    this.file = file;
    this.withoutEffect = withoutEffect;
  }

  public static Config defaults() {
    return new Config(Directives.defaultValues(), null, List.of(), Map.of(), List.of());
  }

  /**
   * Reads {@code [file.conf] [--directive value ...]}. Nothing is created or changed on disk.
   *
   * @throws ConfigException with one line that names the place and the cause
   */
  public static Config fromArguments(List<String> args) {
    return ConfigLoader.load(CommandLine.parse(args));
  }

  /** Returns whether the server acts on the directive of this name or alias. */
  public static boolean hasEffect(String name) {
    Setting<?> setting = Directives.find(name);
    return setting != null && !setting.is(Trait.NO_EFFECT);
  }

  /** Returns whether the directive of this name or alias holds a password. */
  public static boolean isSecret(String name) {
    Setting<?> setting = Directives.find(name);
    return setting != null && setting.is(Trait.SECRET);
  }

  /** Returns the start-up lines of a repeatable directive such as {@code user}, in order. */
  public List<Line> repeated(String directive) {
    return List.copyOf(repeated.getOrDefault(directive, List.of()));
  }

  /**
   * Supplies the lines that CONFIG REWRITE writes for a directive, in place of those in the file.
   * Each line starts with the directive's name, and has the quotes that it needs.
   */
  public synchronized void setRewriter(String directive, Supplier<List<String>> lines) {
    rewriters.put(directive, lines);
  }

  /**
   * Records a change that a feature has made to its own setting, even one that CONFIG SET may not
   * change. CONFIG GET and REWRITE then show it. No {@link #onChange} listener runs.
   */
  public synchronized <T> void put(Setting<T> setting, T value) {
    Object[] after = values.clone();
    setting.write(after, value);
    values = after;
  }

  public <T> T get(Setting<T> setting) {
    return setting.read(values);
  }

  /** Returns the absolute path of the file that was given at start-up. */
  public Optional<Path> file() {
    return Optional.ofNullable(file);
  }

  /**
   * Finds a file to read: in {@code dir}, which is where Redis would look, in the working
   * directory, or beside the {@link #file}. A missing file gets its path in {@code dir}.
   */
  public Path locate(Path given) {
    Path inDir = get(Settings.DIR).resolve(given);
    return Stream.of(
            inDir, given.toAbsolutePath(), file == null ? inDir : file.resolveSibling(given))
        .filter(Files::exists)
        .findFirst()
        .orElse(inDir);
  }

  /** Returns the lines that start-up read from standard input. */
  public List<String> standardInput() {
    return standardInput;
  }

  /**
   * Returns the directives given at start-up that have no effect, each once and in order. They are
   * followed by the directives whose given value has no effect, each with the reason in brackets.
   */
  public List<String> withoutEffect() {
    return withoutEffect;
  }

  /** Answers CONFIG GET. As in Redis, a name without wildcards comes back as it was spelt. */
  public Map<String, String> matching(List<byte[]> patterns) {
    Object[] current = values;
    Map<String, String> matches = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
    for (byte[] pattern : patterns) {
      String text = new String(pattern, UTF_8);
      Setting<?> named = Directives.find(text);
      if (named != null) {
        matches.put(text, named.format(current));
        continue;
      }
      Glob glob = Glob.ignoringCase(pattern);
      for (Setting<?> setting : Directives.ALL) {
        for (String name : setting.names()) {
          if (!setting.is(Trait.HIDDEN) && glob.matches(name.getBytes(US_ASCII))) {
            matches.put(name, setting.format(current));
          }
        }
      }
    }
    return matches;
  }

  /**
   * Runs {@code listener} whenever {@link #set} changes the setting, on the caller's thread. If a
   * listener throws, the whole call is rolled back and fails with its message, and the listeners
   * that have already run are run again for the old values. Listeners of {@link Trait#IRREVERSIBLE}
   * settings run last.
   */
  public synchronized void onChange(Setting<?> setting, Runnable listener) {
    listeners.computeIfAbsent(setting, unused -> new ArrayList<>()).add(listener);
  }

  /**
   * Carries out CONFIG REWRITE. After a failure the file is as it was.
   *
   * @throws ConfigException with the cause
   */
  public synchronized void rewrite() {
    if (file == null) {
      throw new ConfigException("The server is running without a config file");
    }
    Map<String, List<String>> supplied = new LinkedHashMap<>();
    rewriters.forEach((directive, lines) -> supplied.put(directive, lines.get()));
    try {
      ConfigRewriter.rewrite(file, values, supplied);
    } catch (AccessDeniedException e) {
      throw new ConfigException("Rewriting config file: Permission denied", e);
    } catch (IOException | ConfigException e) {
      throw new ConfigException("Rewriting config file: " + e.getMessage(), e);
    }
  }

  /** Carries out CONFIG SET for a client on this machine. */
  public void set(List<Map.Entry<String, String>> changes) {
    set(changes, true);
  }

  /**
   * Carries out CONFIG SET: all of the changes, each a name and a value, or none.
   *
   * @throws ConfigException with Redis's error text
   */
  public synchronized void set(List<Map.Entry<String, String>> changes, boolean fromThisMachine) {
    List<Setting<?>> settings = findChangeable(changes, fromThisMachine);
    Object[] before = values;
    Object[] after = before.clone();
    for (int at = 0; at < settings.size(); at++) {
      try {
        assign(settings.get(at), changes.get(at).getValue(), after);
      } catch (ConfigException e) {
        throw failure(changes.get(at).getKey().toLowerCase(Locale.ROOT), e);
      }
    }

    values = after;
    notifyListeners(settings, before);
    for (Setting<?> setting : settings) {
      if (setting.is(Trait.NO_EFFECT) && !setting.format(after).equals(setting.format(before))) {
        warnOfIneffectiveValue(setting, "nothing reads this directive");
      }
      IneffectiveValues.reason(setting, after)
          .ifPresent(reason -> warnOfIneffectiveValue(setting, reason));
    }
  }

  private static void warnOfIneffectiveValue(Setting<?> setting, String reason) {
    LoggerFactory.getLogger(Config.class)
        .warn("CONFIG SET {} is accepted, but has no effect in NDS ({})", setting, reason);
  }

  /** Redis checks every name before it looks at any value. */
  private List<Setting<?>> findChangeable(
      List<Map.Entry<String, String>> changes, boolean fromThisMachine) {
    List<Setting<?>> settings = new ArrayList<>();
    Set<String> seen = new HashSet<>();
    for (Map.Entry<String, String> change : changes) {
      String name = change.getKey();
      Setting<?> setting = Directives.find(name);
      if (setting == null) {
        throw new ConfigException(
            "Unknown option or number of arguments for CONFIG SET - '" + name + "'");
      }
      try {
        require(setting != Settings.DIR, DIR_IS_FIXED);
        require(!setting.is(Trait.IMMUTABLE), "can't set immutable config");
        require(
            !setting.is(Trait.PROTECTED) || allowsProtected(fromThisMachine),
            "can't set protected config");
        require(seen.add(name.toLowerCase(Locale.ROOT)), "duplicate parameter");
      } catch (ConfigException e) {
        throw failure(name, e);
      }
      settings.add(setting);
    }
    return settings;
  }

  private boolean allowsProtected(boolean fromThisMachine) {
    String permission = get(Settings.ENABLE_PROTECTED_CONFIGS);
    return permission.equals("yes") || (permission.equals("local") && fromThisMachine);
  }

  private static <T> void assign(Setting<T> setting, String text, Object[] values) {
    setting.write(values, setting.type().parseLive(text, setting.read(values)));
    setting.checkSupported(values);
  }

  private void notifyListeners(List<Setting<?>> settings, Object[] before) {
    Map<Runnable, Setting<?>> pending = new LinkedHashMap<>();
    List<Setting<?>> irreversibleLast = new ArrayList<>(settings);
    irreversibleLast.sort(Comparator.comparing(setting -> setting.is(Trait.IRREVERSIBLE)));
    for (Setting<?> setting : irreversibleLast) {
      if (!get(setting).equals(setting.read(before))) {
        for (Runnable listener : listeners.getOrDefault(setting, List.of())) {
          pending.putIfAbsent(listener, setting);
        }
      }
    }
    List<Runnable> done = new ArrayList<>();
    for (Map.Entry<Runnable, Setting<?>> next : pending.entrySet()) {
      try {
        next.getKey().run();
      } catch (RuntimeException e) {
        values = before;
        done.forEach(Runnable::run);
        throw failure(next.getValue().name(), e);
      }
      done.add(next.getKey());
    }
  }

  private static ConfigException failure(String name, RuntimeException cause) {
    return new ConfigException(
        "CONFIG SET failed (possibly related to argument '" + name + "') - " + cause.getMessage(),
        cause);
  }
}
