package nds.server.stats;

import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Consumer;

/** The sections of INFO, and who fills each. */
public final class Info {
  /** In Redis's order. */
  private static final List<String> SECTIONS =
      List.of(
          "Server",
          "Clients",
          "Memory",
          "Persistence",
          "Stats",
          "Replication",
          "CPU",
          "Modules",
          "Commandstats",
          "Errorstats",
          "Latencystats",
          "Cluster",
          "NDS",
          "Keyspace");

  private static final List<String> USUAL_SECTIONS =
      SECTIONS.stream()
          .filter(section -> !section.equals("Commandstats") && !section.equals("Latencystats"))
          .toList();

  /** Takes a section's fields. */
  public static final class Fields {
    private final StringBuilder text = new StringBuilder();

    /** Neither name nor value can forge a field, since what would separate one is replaced. */
    public Fields add(String name, Object value) {
      for (int at = 0; at < name.length(); at++) {
        char letter = name.charAt(at);
        text.append(letter <= ' ' || letter > '~' || "#:,=".indexOf(letter) >= 0 ? '_' : letter);
      }
      text.append(':')
          .append(value.toString().replace('\r', ' ').replace('\n', ' '))
          .append("\r\n");
      return this;
    }

    public Fields addFlag(String name, boolean value) {
      return add(name, value ? 1 : 0);
    }

    /** With two decimal places. */
    public Fields addDecimal(String name, double value) {
      return add(name, decimal(value));
    }

    public static String decimal(double value) {
      return String.format(Locale.ROOT, "%.2f", value);
    }

    /** Adds the number, and beside it a form such as "1.50M". */
    public Fields addBytes(String name, long bytes) {
      int unit = Math.min((63 - Long.numberOfLeadingZeros(bytes | 1)) / 10, 5);
      String human =
          unit == 0
              ? bytes + "B"
              : String.format(
                  Locale.ROOT,
                  "%.2f%c",
                  (double) bytes / (1L << (10 * unit)),
                  " KMGTP".charAt(unit));
      return add(name, bytes).add(name + "_human", human);
    }
  }

  private final Map<String, List<Consumer<Fields>>> sections = new LinkedHashMap<>();
  private final Conditions conditions = new Conditions();

  public Info() {
    SECTIONS.forEach(section -> sections.put(section, new ArrayList<>()));
  }

  public Conditions conditions() {
    return conditions;
  }

  /** A section that is not one of the usual is shown only when it, or all, are asked for. */
  public void add(String section, Consumer<Fields> source) {
    String known = SECTIONS.stream().filter(section::equalsIgnoreCase).findAny().orElse(section);
    sections.computeIfAbsent(known, unused -> new ArrayList<>()).add(source);
  }

  /** Takes section names in lower case; none stands for the usual ones. */
  public String render(Collection<String> wanted) {
    boolean all = wanted.contains("all") || wanted.contains("everything");
    boolean usual = wanted.isEmpty() || wanted.contains("default");
    Fields fields = new Fields();
    sections.forEach(
        (section, sources) -> {
          if (all
              || (usual && USUAL_SECTIONS.contains(section))
              || wanted.contains(section.toLowerCase(Locale.ROOT))) {
            fields
                .text
                .append(fields.text.isEmpty() ? "# " : "\r\n# ")
                .append(section)
                .append("\r\n");
            sources.forEach(source -> source.accept(fields));
          }
        });
    return fields.text.toString();
  }
}
