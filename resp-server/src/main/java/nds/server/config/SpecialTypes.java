package nds.server.config;

import static java.nio.charset.StandardCharsets.UTF_8;
import static nds.server.config.SettingTypes.choose;
import static nds.server.config.SettingTypes.parseElement;
import static nds.server.config.SettingTypes.require;

import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.List;
import nds.engine.text.Numbers;
import org.jspecify.annotations.Nullable;

/** The types of only one or two directives. Each value is the text that CONFIG GET shows. */
enum SpecialTypes implements SettingType<String> {
  HERTZ,
  FILE_MODE,
  OOM_MODE,
  OOM_SCORES,
  PERCENTILES,
  SHUTDOWN_OPTIONS,
  SLOT_STATISTICS;

  @Override
  public boolean takesSeveralWords() {
    return this == OOM_SCORES
        || this == PERCENTILES
        || this == SHUTDOWN_OPTIONS
        || this == SLOT_STATISTICS;
  }

  @Override
  public String parse(List<String> words, @Nullable String current) {
    return switch (this) {
      case HERTZ -> hertz(words);
      case FILE_MODE -> fileMode(words.get(0));
      case OOM_MODE ->
          choose(words.get(0), List.of("no", "yes", "relative", "absolute"))
              .replace("relative", "yes");
      case OOM_SCORES -> oomScores(words);
      case PERCENTILES -> percentiles(words);
      case SHUTDOWN_OPTIONS -> shutdownOptions(words);
      case SLOT_STATISTICS -> slotStatistics(words);
    };
  }

  private static String hertz(List<String> words) {
    int given = SettingTypes.integer(0, Integer.MAX_VALUE).parse(words, null);
    return Integer.toString(Math.max(1, Math.min(given, 500)));
  }

  private static String fileMode(String word) {
    try {
      long mode = Long.parseLong(word, 8);
      require(mode >= 0 && mode <= 0777, "argument must be between 0 and 777 inclusive");
      return Long.toOctalString(mode);
    } catch (NumberFormatException e) {
      throw new ConfigException("argument couldn't be parsed as an octal number", e);
    }
  }

  private static String oomScores(List<String> words) {
    require(words.size() == 3, "wrong number of arguments");
    String complaint = "Invalid oom-score-adj-values, elements must be between -2000 and 2000.";
    List<String> scores = new ArrayList<>();
    for (String word : words) {
      scores.add(Long.toString(parseElement(word, -2000, 2000, complaint)));
    }
    return String.join(" ", scores);
  }

  private static String percentiles(List<String> words) {
    List<String> percentiles = new ArrayList<>();
    for (String word : words) {
      double percentile;
      try {
        percentile = Numbers.parseDouble(word.getBytes(UTF_8));
      } catch (NumberFormatException e) {
        throw new ConfigException("Invalid latency-tracking-info-percentiles parameters", e);
      }
      require(
          percentile >= 0 && percentile <= 100,
          "latency-tracking-info-percentiles parameters should sit between [0.0,100.0]");
      percentiles.add(
          BigDecimal.valueOf(Math.round(percentile * 1e6), 6).stripTrailingZeros().toPlainString());
    }
    return String.join(" ", percentiles);
  }

  private static String shutdownOptions(List<String> words) {
    List<String> options = List.of("default", "save", "nosave", "now", "force", "safe", "failover");
    List<String> given = new ArrayList<>();
    for (String word : words.isEmpty() ? List.of("") : words) {
      given.add(choose(word, options));
    }
    require(
        !given.contains("save") || !given.contains("nosave"),
        "shutdown options SAVE and NOSAVE can't be used simultaneously");
    List<String> inOrder = new ArrayList<>(options.subList(1, options.size()));
    inOrder.retainAll(given);
    return inOrder.isEmpty() ? "default" : String.join(" ", inOrder);
  }

  private static String slotStatistics(List<String> words) {
    List<String> given = new ArrayList<>();
    for (String word : words.isEmpty() ? List.of("") : words) {
      given.add(choose(word, List.of("no", "yes", "cpu", "net", "mem")));
    }
    return String.join(" ", given);
  }
}
