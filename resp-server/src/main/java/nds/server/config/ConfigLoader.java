package nds.server.config;

import static nds.server.config.SettingTypes.require;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Supplier;

/** Reads the configuration at start-up: the file and its includes, then the command line. */
final class ConfigLoader {
  // Directives that only start-up knows, and that CONFIG GET does not show.
  static final Set<String> INCLUDES = Set.of("include", "optionally-include");
  static final Set<String> REFUSED = Set.of("loadmodule", "sentinel");
  static final Set<String> REPEATED = Set.of("user", "rename-command");
  static final Set<String> OBSOLETE =
      Set.of("events-per-io-thread", "list-max-ziplist-entries", "list-max-ziplist-value");

  /** Reading ends after so many faults, since the file is then hardly a configuration. */
  private static final int MAX_FAULTS = 20;

  private static final String MISPLACED_COMMENT = "a comment needs a line of its own";

  /**
   * The result of reading a file.
   *
   * @param included the directives that come from included files
   */
  record FileValues(Object[] values, Set<String> included) {}

  private final Object[] values = Directives.defaultValues();
  private final Map<Setting<?>, String> lastPlaces = new LinkedHashMap<>();
  private final Set<String> withoutEffect = new LinkedHashSet<>();
  private final Map<String, List<Config.Line>> repeated = new LinkedHashMap<>();
  private final Set<String> included = new HashSet<>();
  private final Set<Config.Line> includedLines = new HashSet<>();
  private List<String> standardInput = List.of();
  private final Deque<Path> openFiles = new ArrayDeque<>();
  private final List<String> faults = new ArrayList<>();

  /** Whether the line before was a faulty one with a password, which may run on into this one. */
  private boolean mayContinueSecret;

  /** The line that is being read, for error messages. */
  private String place = "command line";

  private ConfigLoader() {}

  static Config load(CommandLine commandLine) {
    return new ConfigLoader().readAll(commandLine);
  }

  /** Reads a file as start-up would, if it had this content. */
  static FileValues reread(Path file, byte[] content) throws IOException {
    ConfigLoader loader = new ConfigLoader();
    loader.openFiles.push(file);
    loader.readLines(file.toString(), ConfigText.lines(new ByteArrayInputStream(content)));
    loader.requireNoFaults();
    loader.applyDependentDefaults();
    return new FileValues(loader.values, loader.included);
  }

  /** Runs a step and notes its fault, so that reading goes on. Returns whether it succeeded. */
  private boolean attempt(Runnable step) {
    try {
      step.run();
      return true;
    } catch (ConfigException e) {
      faults.add((place + ": " + e.getMessage()).replaceAll("[\\p{Cc}\\p{Cf}]", "?"));
      return false;
    }
  }

  private void requireNoFaults() {
    if (faults.size() > MAX_FAULTS) {
      faults.subList(MAX_FAULTS, faults.size()).clear();
      faults.add("there are more mistakes after these");
    }
    if (!faults.isEmpty()) {
      throw new ConfigException(faults);
    }
  }

  private void applyDependentDefaults() {
    if (!Settings.NDS.read(values) && !lastPlaces.containsKey(Settings.SAVE)) {
      Settings.SAVE.write(values, SavePoints.OF_REDIS);
    }
    if (ClusterSettings.ENABLED.read(values)) {
      Settings.DATABASES.write(values, 1);
    }
  }

  private Config readAll(CommandLine commandLine) {
    String name = commandLine.file();
    if (name != null && !attempt(() -> SettingTypes.path(name))) {
      requireNoFaults();
    }
    Path file = name == null ? null : SettingTypes.path(name);
    if (file != null) {
      attempt(() -> readFile(file));
    }
    if (commandLine.readsStandardInput()) {
      attempt(this::readStandardInput);
    }
    for (List<String> words : commandLine.directives()) {
      place = "command line";
      applyLine(words.isEmpty() ? "" : words.get(0), () -> words);
    }
    applyDependentDefaults();
    // This is checked last, since a later line may override an unsupported value.
    lastPlaces.forEach((setting, givenAt) -> attempt(() -> checkSupported(setting, givenAt)));
    requireNoFaults();
    for (Setting<?> setting : lastPlaces.keySet()) {
      IneffectiveValues.reason(setting, values)
          .ifPresent(reason -> withoutEffect.add(setting + " (" + reason + ")"));
    }
    return new Config(
        values,
        file == null ? null : file.toAbsolutePath(),
        List.copyOf(withoutEffect),
        repeated,
        standardInput);
  }

  private void readFile(Path file) {
    List<String> lines;
    try (InputStream input = Files.newInputStream(file)) {
      for (Path open : openFiles) {
        if (Files.isSameFile(open, file)) {
          throw new ConfigException("include loop: '" + file + "' is already being read");
        }
      }
      lines = ConfigText.lines(input);
    } catch (IOException e) {
      throw unreadable(file.toString(), e);
    }
    String includedFrom = place;
    openFiles.push(file);
    readLines(file.toString(), lines);
    openFiles.pop();
    place = includedFrom;
  }

  private void readStandardInput() {
    try {
      standardInput = ConfigText.lines(System.in);
      readLines("standard input", standardInput);
    } catch (IOException e) {
      throw unreadable("-", e);
    }
  }

  private void readLines(String source, List<String> lines) {
    for (int index = 0; index < lines.size() && faults.size() <= MAX_FAULTS; index++) {
      place = source + ", line " + (index + 1);
      String line = lines.get(index);
      applyLine(line, () -> ConfigText.wordsOfLine(line));
    }
  }

  private void applyLine(String text, Supplier<List<String>> split) {
    boolean succeeded =
        attempt(
            () -> {
              List<String> words = split.get();
              if (!words.isEmpty()) {
                apply(words);
                mayContinueSecret = false;
              }
            });
    if (!succeeded) {
      String name = ConfigText.stripped(text).split("[^\\w-]", 2)[0];
      mayContinueSecret |= Config.isSecret(name) || name.equalsIgnoreCase("user");
    }
  }

  private void apply(List<String> words) {
    String name = words.get(0).toLowerCase(Locale.ROOT);
    List<String> arguments = words.subList(1, words.size());
    Setting<?> setting = Directives.find(name);
    if (isInIncludedFile()) {
      included.add(setting == null ? name : setting.name());
    }
    if (setting != null) {
      assign(setting, name, arguments);
    } else if (INCLUDES.contains(name)) {
      include(SettingTypes.path(onlyArgument(name, arguments)), !name.equals("include"));
    } else if (REPEATED.contains(name)) {
      require(!arguments.isEmpty(), name + " needs a value");
      addRepeated(name, new Config.Line(List.copyOf(arguments), place));
    } else if (OBSOLETE.contains(name)) {
      withoutEffect.add(name);
    } else if (REFUSED.contains(name)) {
      throw new ConfigException(
          name
              + ": not supported by NDS: remove it; "
              + (name.equals("sentinel")
                  ? "Redis's own Sentinel can watch NDS servers"
                  : "keys of a module's types must stay in Redis, unless MODULE LIST names it"));
    } else {
      ConfigText.requireOrdinarySpaces(name);
      require(
          !mayContinueSecret, "unknown directive, which is not shown since it may be a password");
      throw unknown(name);
    }
  }

  private boolean isInIncludedFile() {
    return openFiles.size() > 1;
  }

  /** A "user" line overrides one in an included file, which CONFIG REWRITE cannot change. */
  private void addRepeated(String name, Config.Line line) {
    List<Config.Line> lines = repeated.computeIfAbsent(name, unused -> new ArrayList<>());
    if (isInIncludedFile()) {
      includedLines.add(line);
    } else if (name.equals("user")) {
      String user = line.words().get(0);
      lines.removeIf(other -> includedLines.contains(other) && other.words().get(0).equals(user));
    }
    lines.add(line);
  }

  private <T> void assign(Setting<T> setting, String name, List<String> arguments) {
    SettingType<T> type = setting.type();
    List<String> words =
        type.takesSeveralWords() ? arguments : List.of(onlyArgument(name, arguments));
    T earlier = setting.read(values);
    T given;
    try {
      // Several words may also come within one pair of quotes.
      boolean inOnePiece = type.takesSeveralWords() && words.size() == 1;
      given = type.parse(inOnePiece ? ConfigText.words(words.get(0)) : words, earlier);
    } catch (ConfigException e) {
      String shown = setting.is(Setting.Trait.SECRET) ? "" : " '" + String.join(" ", words) + "'";
      String hint = words.size() > 1 && hasComment(words) ? "; " + MISPLACED_COMMENT : "";
      throw new ConfigException(name + shown + ": " + e.getMessage() + hint, e);
    }
    boolean isFirst = lastPlaces.put(setting, place) == null;
    setting.write(values, isFirst ? given : type.repeated(earlier, given));
    if (setting.is(Setting.Trait.NO_EFFECT)) {
      withoutEffect.add(name);
    }
  }

  private void include(Path pattern, boolean optional) {
    // Redis changes its working directory at "dir", and files written for Redis may rely on that.
    List<Path> bases = new ArrayList<>();
    if (lastPlaces.containsKey(Settings.DIR)) {
      bases.add(Settings.DIR.read(values));
    }
    bases.add(Path.of(""));
    if (!openFiles.isEmpty()) {
      bases.add(openFiles.getFirst().resolveSibling(""));
    }
    try {
      List<Path> files = Includes.find(pattern, bases);
      if (files.isEmpty() && !optional && !Includes.hasWildcard(pattern)) {
        throw new NoSuchFileException(pattern.toString());
      }
      files.forEach(this::readFile);
    } catch (IOException e) {
      throw unreadable(pattern.toString(), e);
    }
  }

  private void checkSupported(Setting<?> setting, String givenAt) {
    place = givenAt;
    try {
      setting.checkSupported(values);
    } catch (ConfigException e) {
      throw new ConfigException(setting.name() + ": " + e.getMessage(), e);
    }
  }

  private static String onlyArgument(String name, List<String> arguments) {
    if (arguments.size() == 1) {
      return arguments.get(0);
    }
    require(!arguments.isEmpty(), name + " needs a value");
    throw new ConfigException(name + " takes one value: " + remedyForSeveral(arguments));
  }

  private static String remedyForSeveral(List<String> words) {
    if (hasComment(words)) {
      return MISPLACED_COMMENT;
    }
    if (words.get(0).equals("=") || words.get(0).equals(":")) {
      return "only a space goes between a directive and its value";
    }
    return String.join(" ", words).matches("(?i)\\d+ ([kmgt]b?|%|[shd]|(second|minute|hour|day)s?)")
        ? "no space goes between a number and its unit"
        : "put quotes around one with spaces";
  }

  private static boolean hasComment(List<String> words) {
    return words.stream().anyMatch(word -> word.startsWith("#"));
  }

  private static ConfigException unknown(String word) {
    Set<String> names = new TreeSet<>(INCLUDES);
    names.addAll(REFUSED);
    names.addAll(REPEATED);
    Directives.ALL.forEach(setting -> names.addAll(setting.names()));
    // What follows "=" or ":" is a value, and may be a password.
    String name = word.split("[=:]", 2)[0];
    if (names.contains(name)) {
      return new ConfigException(name + ": only a space goes between a directive and its value");
    }
    for (String known : names) {
      // One extra letter is a typo. More may be a password, which the error must not show.
      if (Config.isSecret(known) && name.startsWith(known) && name.length() > known.length() + 1) {
        return new ConfigException(known + ": a space must go between a directive and its value");
      }
    }
    return new ConfigException(
        "unknown directive '"
            + name.substring(0, Math.min(name.length(), 60))
            + "'"
            + Spelling.nearest(name, names)
                .map(near -> "; did you mean '" + near + "'?")
                .orElse(""));
  }

  private static ConfigException unreadable(String file, IOException failure) {
    String cause = failure.getMessage();
    if (failure instanceof NoSuchFileException) {
      cause = "no such file";
    } else if (failure instanceof AccessDeniedException) {
      cause = "permission denied";
    }
    return new ConfigException("cannot read '" + file + "': " + cause, failure);
  }
}
