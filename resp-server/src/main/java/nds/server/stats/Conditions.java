package nds.server.stats;

import java.util.EnumMap;
import java.util.Map;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import nds.server.base.Text;
import org.jspecify.annotations.Nullable;

/**
 * Finds out which {@link Condition}s hold. Each part of the server registers a check for the
 * conditions that it knows of, using the same test that makes it refuse a command. Checks run on
 * the command thread, and only when somebody asks.
 */
public final class Conditions {

  private final Map<Condition, Supplier<@Nullable String>> checks = new EnumMap<>(Condition.class);

  Conditions() {}

  /** The check returns a message for the operator while the condition holds, and otherwise null. */
  public void register(Condition condition, Supplier<@Nullable String> check) {
    if (checks.putIfAbsent(condition, check) != null) {
      throw new IllegalStateException(condition + " already has a check");
    }
  }

  /** Registers a condition whose message is always the same. */
  public void register(Condition condition, BooleanSupplier holds, String message) {
    register(condition, () -> holds.getAsBoolean() ? message : null);
  }

  /** The conditions that hold now, with their messages, the most urgent first. */
  public Map<Condition, String> current() {
    Map<Condition, String> current = new EnumMap<>(Condition.class);
    checks.forEach(
        (condition, check) -> {
          String message = check.get();
          if (message != null) {
            current.put(condition, message);
          }
        });
    return current;
  }

  /** Whether a server with these conditions refuses no reads or writes. */
  public static boolean isHealthy(Map<Condition, String> current) {
    return current.keySet().stream().noneMatch(Condition::refusesCommands);
  }

  void report(StatsSink sink) {
    Map<Condition, String> current = current();
    sink.addFlag("nds_healthy", isHealthy(current), Metric.NDS_HEALTHY)
        .add(
            "nds_conditions",
            current.keySet().stream().map(Condition::label).collect(Collectors.joining(",")));
    for (Condition condition : Condition.values()) {
      String message = current.get(condition);
      sink.sample(Metric.NDS_CONDITION, message == null ? 0 : 1, "condition", condition.label());
      if (message != null) {
        sink.add("nds_condition_" + condition.label(), Text.asUtf8(message));
      }
    }
  }
}
