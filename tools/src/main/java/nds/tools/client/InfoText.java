package nds.tools.client;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;

/** The fields of a text that INFO wrote, or of one of its values. Immutable. */
public final class InfoText {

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

  /** Returns an exact integer, or -1 if there is no such field or it holds none. */
  public long integer(String name) {
    try {
      return Long.parseLong(text(name));
    } catch (NumberFormatException e) {
      return -1;
    }
  }

  /** The statistics of each command that has been called, by its name. */
  public Map<String, InfoText> commands() {
    return withPrefix("cmdstat_", ".+", InfoText::parsePairs);
  }

  /** The message of each condition that holds, by its label, the most urgent first. */
  public Map<String, String> conditions() {
    return withPrefix("nds_condition_", ".*", message -> message);
  }

  /** By the number of the database. */
  public Map<String, InfoText> databases() {
    return withPrefix("db", "\\d+", InfoText::parsePairs);
  }

  public List<InfoText> replicas() {
    return new ArrayList<>(withPrefix("slave", "\\d+", InfoText::parsePairs).values());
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

  private <T> Map<String, T> withPrefix(
      String prefix, String restPattern, Function<String, T> parser) {
    Map<String, T> found = new LinkedHashMap<>();
    fields.forEach(
        (name, value) -> {
          if (name.startsWith(prefix) && name.substring(prefix.length()).matches(restPattern)) {
            found.put(name.substring(prefix.length()), parser.apply(value));
          }
        });
    return found;
  }
}
