package nds.server.acl;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import nds.server.base.Text;
import nds.server.command.Command;
import org.jspecify.annotations.Nullable;

/**
 * Which commands a selector allows: all or none, and then rules of which the last to cover a
 * command decides. Immutable.
 *
 * <p>The rules are kept as they were given, less those that a later rule replaces, so that a saved
 * user means the same to a version with other commands.
 */
final class CommandRules {
  static final CommandRules ALL = new CommandRules(true, List.of());
  static final CommandRules NONE = new CommandRules(false, List.of());

  /**
   * A word that starts with "+" or "-".
   *
   * @param subject the word without its sign
   * @param commands those that it names, each of which stands for its subcommands too
   * @param firstArgument if given, the command is allowed only with this
   */
  record Rule(
      boolean allows, String subject, List<Command> commands, @Nullable String firstArgument) {
    static Rule parse(String word, RuleContext ruleContext) {
      boolean allows = word.startsWith("+");
      String name = word.substring(1).toLowerCase(Locale.ROOT);
      Command command = ruleContext.command(name);
      List<Command> named = command == null ? ruleContext.category(name) : List.of(command);
      if (named != null) {
        return new Rule(allows, name, named, null);
      }
      int bar = word.lastIndexOf('|');
      if (ruleContext.isOnlyInRedis(name)) {
        return new Rule(allows, subjectOf(word.substring(1)), List.of(), null);
      }
      Command parent = bar < 0 || !allows ? null : ruleContext.command(name.substring(0, bar - 1));
      if (parent == null) {
        throw RuleException.unknownName();
      }
      return withFirstArgument(parent, word.substring(bar + 1));
    }

    private static Rule withFirstArgument(Command command, String argument) {
      if (command.isSubcommand()) {
        throw new RuleException("Allowing first-arg of a subcommand is not supported");
      }
      if (argument.isEmpty()) {
        throw RuleException.syntax();
      }
      if (!command.subcommands().isEmpty()) {
        throw RuleException.unknownName();
      }
      String subject = command.name() + "|" + subjectOf(argument);
      return new Rule(true, subject, List.of(command), argument);
    }

    private static String subjectOf(String text) {
      return Text.lowerCase(Selector.withoutSpaces(text));
    }

    /** Whether this rule cancels the whole effect of an earlier one. */
    private boolean overrides(Rule earlier) {
      return earlier.subject.equals(subject)
          || (firstArgument == null && earlier.subject.startsWith(subject + "|"));
    }
  }

  private final boolean allowsOthers;
  private final List<Rule> rules;

  /** The names of the commands for which the opposite of {@link #allowsOthers} holds. */
  private final Set<String> exceptions = new HashSet<>();

  private final Map<String, List<String>> firstArguments = new HashMap<>();

  private CommandRules(boolean allowsOthers, List<Rule> rules) {
    this.allowsOthers = allowsOthers;
    this.rules = rules;
    rules.forEach(this::apply);
  }

  CommandRules followedBy(Rule next) {
    List<Rule> all = new ArrayList<>(rules);
    all.removeIf(next::overrides);
    all.add(next);
    return new CommandRules(allowsOthers, all);
  }

  boolean allowsAll() {
    return allowsOthers && exceptions.isEmpty();
  }

  boolean allows(Command command, byte[][] args) {
    return allowsWhole(command) || (args.length > 1 && allowsFirstArgument(command, args[1]));
  }

  List<String> words() {
    List<String> words = new ArrayList<>(List.of(allowsOthers ? "+@all" : "-@all"));
    rules.forEach(rule -> words.add((rule.allows ? "+" : "-") + rule.subject));
    return words;
  }

  private boolean allowsWhole(Command command) {
    return allowsOthers != exceptions.contains(command.name());
  }

  private boolean allowsFirstArgument(Command command, byte[] argument) {
    for (String allowed : firstArguments.getOrDefault(command.name(), List.of())) {
      if (Text.is(argument, allowed) || Arrays.equals(argument, Text.bytes(allowed))) {
        return true;
      }
    }
    return false;
  }

  private void apply(Rule rule) {
    for (Command command : rule.commands) {
      if (rule.firstArgument != null) {
        firstArguments
            .computeIfAbsent(command.name(), any -> new ArrayList<>())
            .add(rule.firstArgument);
      } else {
        set(command.name(), rule.allows);
        command.subcommands().forEach(subcommand -> set(subcommand.name(), rule.allows));
      }
    }
  }

  private void set(String command, boolean allowed) {
    firstArguments.remove(command);
    if (allowed == allowsOthers) {
      exceptions.remove(command);
    } else {
      exceptions.add(command);
    }
  }
}
