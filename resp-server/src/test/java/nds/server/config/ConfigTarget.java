package nds.server.config;

import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import nds.server.fuzz.FuzzTarget;
import nds.server.fuzz.Oracles;

/** What a file sets, CONFIG REWRITE can write: into that file, and into an empty one. */
public final class ConfigTarget implements FuzzTarget {
  private static final String EXTRAS =
      """
      # A comment
      include fuzzed-*.conf
      optionally-include fuzzed.missing
      save 900 1
      save "60 10"
      requirepass "a\\x41 \\n"
      user alice on >secret ~*
      rename-command flushall ''
      """;

  private final Path file;

  public ConfigTarget(Path directory) throws IOException {
    file = directory.resolve("fuzzed.conf");
    Files.writeString(directory.resolve("fuzzed-included.conf"), "timeout 5\nsave 7 7\n");
  }

  @Override
  public List<byte[]> seeds() {
    List<byte[]> seeds = new ArrayList<>();
    Stream.of(UTF_8, UTF_16, UTF_16LE).forEach(charset -> seeds.add(EXTRAS.getBytes(charset)));
    Object[] defaults = Directives.defaultValues();
    StringBuilder text = new StringBuilder();
    for (Setting<?> setting : Directives.ALL) {
      String value =
          setting.words(defaults).stream().map(ConfigText::word).collect(Collectors.joining(" "));
      text.append(setting.name() + " " + (value.isEmpty() ? "\"\"" : value) + "\n");
      if (text.length() > 200) {
        seeds.add(text.toString().getBytes(UTF_8));
        text.setLength(0);
      }
    }
    seeds.add(text.toString().getBytes(UTF_8));
    return seeds;
  }

  @Override
  public boolean check(byte[] input) throws Exception {
    if (mayIncludeOtherFiles(input)) {
      return false;
    }
    Files.write(file, input);
    Config config = Oracles.parsed(input, this::load, ConfigException.class);
    if (config == null) {
      return false;
    }
    for (byte[] content : List.of(input, new byte[0])) {
      Files.write(file, content);
      config.rewrite();
      assertThat(valuesOf(load())).isEqualTo(valuesOf(config));
    }
    return true;
  }

  private Config load() {
    try {
      return Config.fromArguments(List.of(file.toString()));
    } catch (ConfigException e) {
      Oracles.assertIsOneLine(e.getMessage());
      assertThat(e.getMessage()).contains(", line ");
      throw e;
    }
  }

  private static List<String> valuesOf(Config config) {
    return Directives.ALL.stream().map(setting -> lineOf(config, setting)).toList();
  }

  private static <T> String lineOf(Config config, Setting<T> setting) {
    return setting + " " + setting.type().format(config.get(setting));
  }

  /** An include may name any file of the machine, and the fuzzer is to read only its own. */
  private static boolean mayIncludeOtherFiles(byte[] input) throws IOException {
    boolean dirIsSet = false;
    for (String line : ConfigText.lines(new ByteArrayInputStream(input))) {
      List<String> words;
      try {
        words = ConfigText.wordsOfLine(line);
      } catch (ConfigException badLine) {
        continue;
      }
      String name = words.size() < 2 ? "" : words.get(0).toLowerCase(Locale.ROOT);
      dirIsSet |= name.equals("dir");
      if (ConfigLoader.INCLUDES.contains(name)
          && (dirIsSet || !words.get(1).matches("fuzzed[^/]*"))) {
        return true;
      }
    }
    return false;
  }
}
