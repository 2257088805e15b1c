package nds.server.acl;

import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import nds.engine.text.Numbers;
import nds.server.acl.Denial.Reason;
import nds.server.base.Text;
import nds.server.command.Command;
import nds.server.command.Flag;
import org.jspecify.annotations.Nullable;

/**
 * The databases that a selector allows: Valkey's {@code alldbs}, {@code resetdbs} and {@code db=}.
 */
final class DatabaseRule {
  static final DatabaseRule ALL = new DatabaseRule(Set.of());
  static final DatabaseRule NONE = new DatabaseRule(Set.of());
  static final String PREFIX = "db=";

  private final Set<Long> allowed;

  private DatabaseRule(Set<Long> allowed) {
    this.allowed = allowed;
  }

  /** Reads a rule such as "db=0,3". */
  static DatabaseRule parse(String rule) {
    Set<Long> allowed = new TreeSet<>();
    for (String number : rule.substring(PREFIX.length()).split(",", -1)) {
      if (!number.matches("[+-]?\\d{1,18}")) {
        throw RuleException.syntax();
      }
      long index = Long.parseLong(number);
      if (index < 0 || index > Integer.MAX_VALUE) {
        throw new RuleException("The provided database ID is out of range");
      }
      allowed.add(index);
    }
    return new DatabaseRule(allowed);
  }

  boolean allowsAll() {
    return this == ALL;
  }

  /** Returns the rule as ACL GETUSER shows it. */
  String text() {
    if (allowed.isEmpty()) {
      return allowsAll() ? "alldbs" : "";
    }
    return PREFIX + allowed.stream().map(String::valueOf).collect(Collectors.joining(","));
  }

  /** Leaves out {@code alldbs}, which a new selector has anyway and which Redis cannot read. */
  List<String> words() {
    return allowsAll() ? List.of() : List.of(allowed.isEmpty() ? "resetdbs" : text());
  }

  /** Checks the selected database if the command uses it, and those that the request names. */
  @Nullable Denial check(Command command, byte[][] args, int selected) {
    if (allowsAll()) {
      return null;
    }
    boolean permitted =
        switch (command.name()) {
          case "select" -> allowsNamed(args, 1);
          case "swapdb" -> allowsNamed(args, 1) && allowsNamed(args, 2);
          case "flushall" -> false;
          case "move" ->
              allowed.contains((long) selected)
                  && (!command.has(Flag.MOVES_TO_DATABASE) || allowsNamed(args, 2));
          case "copy" -> allowed.contains((long) selected) && allowsCopyTargets(args);
          default -> !usesData(command) || allowed.contains((long) selected);
        };
    return permitted
        ? null
        : new Denial(Reason.DATABASE, command.has(Flag.SELECTS_DATABASE) ? 1 : 0);
  }

  private boolean allowsCopyTargets(byte[][] args) {
    for (int at = 3; at < args.length; at++) {
      if (Text.is(args[at], "DB") && !allowsNamed(args, at + 1)) {
        return false;
      }
    }
    return true;
  }

  /** An argument that is missing or no number is left for the command to refuse. */
  private boolean allowsNamed(byte[][] args, int index) {
    return index >= args.length
        || !Numbers.isLong(args[index])
        || allowed.contains(Numbers.parseLong(args[index]));
  }

  private static boolean usesData(Command command) {
    return command.usesKeys()
        || command.has(Flag.READONLY)
        || command.has(Flag.WRITE)
        || command.categories().contains("@keyspace");
  }
}
