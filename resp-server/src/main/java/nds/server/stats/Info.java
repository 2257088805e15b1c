package nds.server.stats;

import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Consumer;

/** The sources of the server's figures, by the section of INFO that each reports to. */
public final class Info {
  /** In Redis's order. */
  private static final String SECTIONS =
      "Server Clients Memory Persistence Threads Stats Replication CPU Hotkeys Modules Commandstats"
          + " Errorstats Latencystats Cluster NDS Keyspace";

  private static final Set<String> NOT_BY_DEFAULT = Set.of("Commandstats", "Latencystats");

  private final Map<String, List<Consumer<StatsSink>>> sections = new LinkedHashMap<>();
  private final Conditions conditions = new Conditions();

  public Info() {
    for (String section : SECTIONS.split(" ")) {
      sections.put(section, new ArrayList<>());
    }
    add("NDS", conditions::report);
  }

  public Conditions conditions() {
    return conditions;
  }

  /** A section's sources report in the order in which they were added. */
  public void add(String section, Consumer<StatsSink> source) {
    Objects.requireNonNull(sections.get(section), section).add(source);
  }

  /** Has the sources of the wanted sections report. Names are as for {@link #render}. */
  public void report(Collection<String> wanted, StatsSink sink) {
    select(wanted).values().forEach(sources -> sources.forEach(source -> source.accept(sink)));
  }

  /** Returns the reply of INFO. Section names are in lower case, and none means "default". */
  public String render(Collection<String> wanted) {
    StringBuilder text = new StringBuilder();
    select(wanted)
        .forEach(
            (section, sources) -> {
              text.append(text.isEmpty() ? "# " : "\r\n# ").append(section).append("\r\n");
              sources.forEach(source -> source.accept(new TextSink(text)));
            });
    return text.toString();
  }

  /** Whether the names, which are as for {@link #render}, ask for a section. */
  public static boolean includes(Collection<String> wanted, String section) {
    boolean all = wanted.contains("all") || wanted.contains("everything");
    boolean defaults = wanted.isEmpty() || wanted.contains("default");
    return all
        || (defaults && !NOT_BY_DEFAULT.contains(section))
        || wanted.contains(section.toLowerCase(Locale.ROOT));
  }

  private Map<String, List<Consumer<StatsSink>>> select(Collection<String> wanted) {
    Map<String, List<Consumer<StatsSink>>> selected = new LinkedHashMap<>(sections);
    selected.keySet().removeIf(section -> !includes(wanted, section));
    return selected;
  }

  private record TextSink(StringBuilder text) implements StatsSink {
    /** Separators are replaced, so that a client's text in a name or value cannot forge a field. */
    @Override
    public StatsSink add(String field, Object value) {
      for (int at = 0; at < field.length(); at++) {
        char letter = field.charAt(at);
        text.append(letter <= ' ' || letter > '~' || "#:,=".indexOf(letter) >= 0 ? '_' : letter);
      }
      String line = value.toString().replace('\r', ' ').replace('\n', ' ');
      text.append(':').append(line).append("\r\n");
      return this;
    }
  }
}
