package nds.server.stats;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** The fields of a text that INFO wrote, or of one of its values. Immutable. */
public final class InfoText {
  static final String CONDITION_PREFIX = "nds_condition_";

  private final Map<String, String> fields = new LinkedHashMap<>();

  private InfoText(String text, String betweenFields, char afterName) {
    for (String field : text.split(betweenFields, -1)) {
      int end = field.indexOf(afterName);
      if (end > 0) {
        fields.put(field.substring(0, end), field.substring(end + 1));
      }
    }
  }

  public static InfoText parse(String info) {
    return new InfoText(info, "\r\n", ':');
  }

  /** Reads {@code a=1,b=2}, or the same with spaces for commas. */
  public static InfoText parsePairs(String pairs) {
    return new InfoText(pairs, "[, ]", '=');
  }

  /** Empty if there is no such field. */
  public String text(String name) {
    return fields.getOrDefault(name, "");
  }

  /** NaN if there is no such field, or it holds no number. */
  public double number(String name) {
    try {
      return Double.parseDouble(text(name));
    } catch (NumberFormatException e) {
      return Double.NaN;
    }
  }

  /** The message of each {@link Condition} that holds, by its label, the most urgent first. */
  public Map<String, String> conditions() {
    Map<String, String> conditions = new LinkedHashMap<>();
    fields.forEach(
        (name, message) -> {
          if (name.startsWith(CONDITION_PREFIX)) {
            conditions.put(name.substring(CONDITION_PREFIX.length()), message);
          }
        });
    return conditions;
  }

  /** By the name of the command. */
  public Map<String, InfoText> commands() {
    return group("cmdstat_", ".+");
  }

  /** By the number of the database. */
  public Map<String, InfoText> databases() {
    return group("db", "\\d+");
  }

  public List<InfoText> replicas() {
    return new ArrayList<>(group("slave", "\\d+").values());
  }

  /** The bytes of this master's stream that one of its {@link #replicas} has not confirmed. */
  public double lagBytes(InfoText replica) {
    return Math.max(0, number("master_repl_offset") - replica.number("offset"));
  }

  /** Bytes, by names such as "block_cache". */
  public Map<String, Double> memoryParts() {
    Map<String, Double> parts = new LinkedHashMap<>();
    for (String part : List.of("rows", "index", "decoded", "memtables", "block_cache", "clients")) {
      parts.put(part, number("nds_memory_" + part));
    }
    parts.put("backlog", number("mem_replication_backlog"));
    return parts;
  }

  private Map<String, InfoText> group(String prefix, String restPattern) {
    Map<String, InfoText> group = new LinkedHashMap<>();
    fields.forEach(
        (name, value) -> {
          if (name.startsWith(prefix) && name.substring(prefix.length()).matches(restPattern)) {
            group.put(name.substring(prefix.length()), parsePairs(value));
          }
        });
    return group;
  }
}
