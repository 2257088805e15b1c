package nds.server.acl;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.Function;
import nds.engine.text.Words;
import nds.server.base.Text;
import nds.server.command.Command;
import nds.server.config.ConfigText;
import org.jspecify.annotations.Nullable;

/** One user's flags, passwords and selectors. An instance is not changed once it is complete. */
final class UserRules {
  /**
   * A bad rule.
   *
   * @param index that of its first word
   * @param rule its text, without any password
   */
  record Fault(int index, String rule, RuleException cause) {}

  private static final String DEFAULT_PAYLOAD_FLAG = "sanitize-payload";

  private final UserPasswords passwords;

  /** The first is the one that rules outside parentheses change. */
  private final List<Selector> selectors = new ArrayList<>();

  private boolean enabled;

  /** This flag is only shown, because RESTORE checks every payload. */
  private String payloadFlag = DEFAULT_PAYLOAD_FLAG;

  /** A new user, who is off and may run nothing. */
  UserRules(boolean allChannels) {
    passwords = new UserPasswords();
    selectors.add(new Selector(allChannels));
  }

  private UserRules(UserRules original) {
    passwords = original.passwords.copy();
    selectors.addAll(original.selectors);
    selectors.set(0, selectors.get(0).copy());
    enabled = original.enabled;
    payloadFlag = original.payloadFlag;
  }

  /** Returns the default user's initial rules. */
  static UserRules openToAll() {
    UserRules rules = new UserRules(true);
    rules.selectors.set(0, Selector.unrestricted());
    rules.passwords.reset(true);
    rules.enabled = true;
    return rules;
  }

  /**
   * Returns a copy with more rules. A selector may be one word, or be spread over several.
   *
   * @param errorFor makes the exception for the first bad rule
   */
  UserRules with(
      List<String> words, RuleContext ruleContext, Function<Fault, RuntimeException> errorFor) {
    UserRules changed = new UserRules(this);
    for (int at = 0; at < words.size(); ) {
      int last = endOfRule(words, at);
      String rule = last < 0 ? words.get(at) : String.join(" ", words.subList(at, last + 1));
      try {
        if (last < 0) {
          throw RuleException.unclosedSelector();
        }
        changed.apply(rule, ruleContext);
      } catch (RuleException e) {
        throw errorFor.apply(new Fault(at, withoutPasswords(rule), e));
      }
      at = last + 1;
    }
    return changed;
  }

  /** Returns a copy with only this password, or with none needed if it is empty. */
  UserRules withOnlyPassword(String password) {
    UserRules changed = new UserRules(this);
    changed.passwords.reset(true);
    if (!password.isEmpty()) {
      changed.passwords.apply(">" + password);
    }
    return changed;
  }

  boolean isEnabled() {
    return enabled;
  }

  UserPasswords passwords() {
    return passwords;
  }

  List<Selector> selectors() {
    return selectors;
  }

  @Nullable Denial check(Command command, byte[][] args, int database) {
    Denial furthest = null;
    for (int i = 0; i < selectors.size(); i++) {
      Denial denial = selectors.get(i).check(command, args, database);
      if (denial == null) {
        return null;
      }
      furthest = furthest == null || denial.cameLaterThan(furthest) ? denial : furthest;
    }
    return furthest;
  }

  List<String> flags() {
    List<String> flags = new ArrayList<>(List.of(enabled ? "on" : "off"));
    if (passwords.noPass()) {
      flags.add("nopass");
    }
    flags.add(payloadFlag);
    return flags;
  }

  /** Returns the rules that would turn a new user into this one. */
  List<String> words() {
    List<String> words = flags();
    passwords.hashes().forEach(hash -> words.add("#" + hash));
    words.addAll(selectors.get(0).words());
    for (Selector selector : selectors.subList(1, selectors.size())) {
      words.addAll(inParentheses(selector.words()));
    }
    return words;
  }

  private static List<String> inParentheses(List<String> words) {
    List<String> quoted = words.stream().map(UserRules::quotedInSelector).toList();
    return List.of(("(" + String.join(" ", quoted) + ")").split(" "));
  }

  private static String quotedInSelector(String word) {
    boolean plain = !word.contains("\"") && !word.contains("'") && !word.endsWith(")");
    return plain ? word : ConfigText.quoted(Text.bytes(word), word.length());
  }

  /** Returns the index of the rule's last word, or -1 for a selector that is never closed. */
  private static int endOfRule(List<String> words, int first) {
    if (!words.get(first).startsWith("(")) {
      return first;
    }
    for (int at = first; at < words.size(); at++) {
      if (words.get(at).endsWith(")")) {
        return at;
      }
    }
    return -1;
  }

  /** Cuts a rule where a password may begin, also in a selector or in rules sent as one word. */
  private static String withoutPasswords(String rule) {
    return rule.replaceFirst("(?s)((?:^|[\\s(])[\"']?[><#!]).+", "$1(redacted)");
  }

  private void apply(String rule, RuleContext ruleContext) {
    String keyword = rule.toLowerCase(Locale.ROOT);
    switch (keyword) {
      case "" -> {}
      case "on", "off" -> enabled = keyword.equals("on");
      case "nopass", "resetpass" -> passwords.reset(keyword.equals("nopass"));
      case "sanitize-payload", "skip-sanitize-payload" -> payloadFlag = keyword;
      case "clearselectors" -> selectors.subList(1, selectors.size()).clear();
      case "reset" -> reset(ruleContext);
      default -> {
        if (UserPasswords.isNamedBy(rule)) {
          passwords.apply(rule);
        } else if (rule.startsWith("(")) {
          selectors.add(parseSelector(rule, ruleContext));
        } else {
          selectors.get(0).apply(rule, ruleContext);
        }
      }
    }
  }

  private void reset(RuleContext ruleContext) {
    enabled = false;
    payloadFlag = DEFAULT_PAYLOAD_FLAG;
    passwords.reset(false);
    selectors.clear();
    selectors.add(new Selector(ruleContext.grantsAllChannelsByDefault()));
  }

  private static Selector parseSelector(String rule, RuleContext ruleContext) {
    List<byte[]> words = Words.split(Text.bytes(rule), 1, rule.length() - 1);
    if (words == null || rule.indexOf(0) >= 0) {
      throw RuleException.syntax();
    }
    Selector selector = new Selector(ruleContext.grantsAllChannelsByDefault());
    words.forEach(word -> selector.apply(Text.of(word), ruleContext));
    return selector;
  }
}
