package nds.server.acl;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import nds.server.base.Text;
import nds.server.config.Config;
import nds.server.config.ConfigException;
import nds.server.config.ConfigText;

/** Parses and formats the {@code user} lines of the configuration and the ACL file. */
final class UserLines {
  private static final int MAX_FAULTS_SHOWN = 10;
  private static final String RULE_LOOKALIKE =
      "(?is)(all|reset|no|clear)-?(key|chan|comm|db|pas|sel)[a-z]*|db=.*|%[a-z]{0,3}~.*|[~&].*[*:].*|\\([-+~%&].*";
  private static final char UNDECODABLE = '\uFFFD';

  private final RuleContext ruleContext;
  private final Map<String, UserRules> defined = new HashMap<>();
  private final List<String> faults = new ArrayList<>();

  UserLines(RuleContext ruleContext) {
    this.ruleContext = ruleContext;
  }

  /**
   * Takes the {@code user} directives. A line replaces the user's line in another file, since that
   * is how CONFIG REWRITE overrides an included one.
   */
  static Map<String, UserRules> parse(List<Config.Line> directives, RuleContext ruleContext) {
    UserLines lines = new UserLines(ruleContext);
    Set<List<String>> seen = new HashSet<>();
    for (Config.Line line : directives) {
      List<String> words = new ArrayList<>(line.words().stream().map(Text::asUtf8).toList());
      if (!words.isEmpty() && seen.add(List.of(sourceOf(line), words.get(0)))) {
        lines.defined.remove(words.get(0));
      }
      if (words.indexOf(Users.DEFAULT) == 0) {
        words.add(1, "reset");
      }
      lines.add(words, line.place());
    }
    return lines.users();
  }

  /** Returns the name of the file that has the line, or words such as "command line". */
  static String sourceOf(Config.Line line) {
    return line.place().replaceFirst(", line \\d+$", "");
  }

  /** Returns a user's line for the configuration file. */
  static String directiveOf(AclUser aclUser) {
    List<String> words = new ArrayList<>();
    for (String word : aclUser.definition()) {
      if (!isUtf8(word)) {
        throw new ConfigException(
            "the user '"
                + decoded(aclUser.name())
                + "' has a name or rule that is not UTF-8, which only an aclfile can hold");
      }
      words.add(ConfigText.word(decoded(word)));
    }
    return String.join(" ", words);
  }

  static boolean isUtf8(String word) {
    return isIntact(decoded(word));
  }

  /** Whether the text was decoded without losing bytes. */
  static boolean isIntact(String text) {
    return text.indexOf(UNDECODABLE) < 0;
  }

  /** Takes the words after "user". A fault is kept for {@link #users}. */
  void add(List<String> words, String place) {
    try {
      define(words);
    } catch (ConfigException e) {
      addFault(place, decoded(String.valueOf(e.getMessage())));
    }
  }

  void addFault(String place, String cause) {
    faults.add(place + ": " + cause.replaceAll("\\p{Cc}", "?") + ".");
  }

  /**
   * Returns the users by name.
   *
   * @throws ConfigException with the places and causes, if any line had a fault
   */
  Map<String, UserRules> users() {
    if (faults.isEmpty()) {
      return defined;
    }
    int shown = Math.min(faults.size(), MAX_FAULTS_SHOWN);
    throw new ConfigException(
        String.join(" ", faults.subList(0, shown))
            + (shown < faults.size() ? " And " + (faults.size() - shown) + " more lines." : ""));
  }

  private void define(List<String> words) {
    if (words.isEmpty()) {
      throw new ConfigException("'user' needs a name");
    }
    String name = words.get(0);
    if (Selector.hasSpaces(name)) {
      throw new ConfigException(Users.BAD_NAME);
    }
    if (defined.containsKey(name)) {
      throw new ConfigException("Duplicate user '" + name + "' found");
    }
    UserRules blank = new UserRules(ruleContext.grantsAllChannelsByDefault());
    List<String> rules = words.subList(1, words.size());
    defined.put(name, blank.with(rules, ruleContext, fault -> errorFor(fault, rules)));
  }

  private static ConfigException errorFor(UserRules.Fault fault, List<String> rules) {
    String cause = fault.cause().getMessage();
    if (fault.cause().isAboutAName()) {
      return new ConfigException("Error in applying operation '" + fault.rule() + "': " + cause);
    }
    String word = mayBePassword(rules, fault.index()) ? "" : ", '" + fault.rule() + "'";
    String hint = fault.rule().equals("#") ? " (a comment needs a line of its own)" : "";
    return new ConfigException("rule " + (fault.index() + 1) + word + ": " + cause + hint);
  }

  /**
   * A bad word may be the rest of a password with a space in it, or a password without its ">". The
   * latter is ruled out if the word resembles a rule, or the line has "nopass" or a hash.
   */
  private static boolean mayBePassword(List<String> rules, int index) {
    String word = rules.get(index);
    if (UserPasswords.isNamedBy(word)
        || (index > 0 && rules.get(index - 1).matches("(?s)[><].*"))) {
      return true;
    }
    return !word.matches(RULE_LOOKALIKE)
        && rules.stream().noneMatch(rule -> rule.matches("(?i)nopass|#\\p{XDigit}{64}"));
  }

  private static String decoded(String word) {
    return new String(Text.bytes(word), UTF_8);
  }
}
