package nds.server.acl;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import nds.engine.ValueException;
import nds.engine.text.Glob;
import nds.server.acl.Denial.Reason;
import nds.server.base.Text;
import nds.server.command.Command;
import nds.server.command.Flag;
import nds.server.command.KeyUse;
import org.jspecify.annotations.Nullable;

/**
 * Allowed databases, commands, keys and channels. A request must pass all four within one selector.
 */
final class Selector {
  private record KeyPattern(Glob glob, boolean readable, boolean writable) {
    boolean grants(byte[] key, boolean reads, boolean writes) {
      return (readable || !reads) && (writable || !writes) && glob.matches(key);
    }
  }

  private final Map<String, KeyPattern> keys = new LinkedHashMap<>();
  private final Map<String, Glob> channels = new LinkedHashMap<>();
  private CommandRules commands = CommandRules.NONE;
  private DatabaseRule databases = DatabaseRule.ALL;
  private boolean allKeys;
  private boolean allChannels;

  Selector(boolean allChannels) {
    this.allChannels = allChannels;
  }

  static Selector unrestricted() {
    Selector selector = new Selector(true);
    selector.allKeys = true;
    selector.commands = CommandRules.ALL;
    return selector;
  }

  Selector copy() {
    Selector copy = new Selector(allChannels);
    copy.keys.putAll(keys);
    copy.channels.putAll(channels);
    copy.commands = commands;
    copy.databases = databases;
    copy.allKeys = allKeys;
    return copy;
  }

  /** Whether the text would not be one word in a line of an ACL file. */
  static boolean hasSpaces(String text) {
    return text.chars()
        .anyMatch(next -> next == ' ' || next == 0 || (next >= '\t' && next <= '\r'));
  }

  static String withoutSpaces(String text) {
    if (hasSpaces(text)) {
      throw RuleException.syntax();
    }
    return text;
  }

  void apply(String word, RuleContext ruleContext) {
    switch (word.toLowerCase(Locale.ROOT)) {
      case "allkeys", "~*" -> resetKeys(true);
      case "resetkeys" -> resetKeys(false);
      case "allchannels", "&*" -> resetChannels(true);
      case "resetchannels" -> resetChannels(false);
      case "allcommands", "+@all" -> commands = CommandRules.ALL;
      case "nocommands", "-@all" -> commands = CommandRules.NONE;
      case "alldbs" -> databases = DatabaseRule.ALL;
      case "resetdbs" -> databases = DatabaseRule.NONE;
      case "" -> throw RuleException.syntax();
      default -> applyBySign(word, ruleContext);
    }
  }

  boolean allowsEverything() {
    return allKeys && allChannels && commands.allowsAll() && databases.allowsAll();
  }

  @Nullable Denial check(Command command, byte[][] args, int database) {
    Denial ofDatabase = databases.check(command, args, database);
    if (ofDatabase != null) {
      return ofDatabase;
    }
    if (!commands.allows(command, args) && !command.has(Flag.NO_AUTH)) {
      return Denial.OF_COMMAND;
    }
    if (!allKeys && command.usesKeys()) {
      for (KeyUse use : KeyUse.in(command, args)) {
        if (!allowsKey(args[use.index()], use.reads(), use.writes())) {
          return new Denial(Reason.KEY, use.index());
        }
      }
    }
    return allChannels || !command.has(Flag.PUBSUB) ? null : checkChannels(command, args);
  }

  private boolean allowsKey(byte[] key, boolean reads, boolean writes) {
    for (KeyPattern pattern : keys.values()) {
      if (pattern.grants(key, reads, writes)) {
        return true;
      }
    }
    return allKeys;
  }

  boolean readsAllKeys() {
    KeyPattern star = keys.get("*");
    return allKeys || (star != null && star.readable);
  }

  /** A pattern is allowed only by a rule that spells it the same. */
  boolean allowsChannel(byte[] channel, boolean isPattern) {
    if (allChannels || isPattern) {
      return allChannels || channels.containsKey(Text.of(channel));
    }
    return channels.values().stream().anyMatch(glob -> glob.matches(channel));
  }

  /** Returns the rules that would turn a new selector into this one. */
  List<String> words() {
    List<String> words = new ArrayList<>(keyWords());
    if (!allChannels) {
      words.add("resetchannels");
    }
    words.addAll(channelWords());
    words.addAll(databases.words());
    words.addAll(commandWords());
    return words;
  }

  List<String> keyWords() {
    List<String> words = new ArrayList<>();
    keys.forEach(
        (text, pattern) -> {
          // No pattern may follow a plain "~*".
          String both = text.equals("*") && keys.size() > 1 ? "%RW~" : "~";
          words.add((!pattern.writable ? "%R~" : !pattern.readable ? "%W~" : both) + text);
        });
    return allKeys ? List.of("~*") : words;
  }

  List<String> channelWords() {
    return allChannels ? List.of("&*") : channels.keySet().stream().map("&"::concat).toList();
  }

  DatabaseRule databases() {
    return databases;
  }

  List<String> commandWords() {
    return commands.words();
  }

  private @Nullable Denial checkChannels(Command command, byte[][] args) {
    int end =
        command.has(Flag.SUBSCRIBES)
            ? args.length
            : command.has(Flag.PUBLISHES) ? Math.min(2, args.length) : 0;
    for (int index = 1; index < end; index++) {
      if (!allowsChannel(args[index], command.has(Flag.TAKES_PATTERNS))) {
        return new Denial(Reason.CHANNEL, index);
      }
    }
    return null;
  }

  private void applyBySign(String word, RuleContext ruleContext) {
    switch (word.charAt(0)) {
      case '~', '%' -> addKeyPattern(word);
      case '&' -> addChannelPattern(word.substring(1));
      case '+', '-' -> commands = commands.followedBy(CommandRules.Rule.parse(word, ruleContext));
      default -> {
        if (!word.toLowerCase(Locale.ROOT).startsWith(DatabaseRule.PREFIX)) {
          throw RuleException.syntax();
        }
        databases = DatabaseRule.parse(word);
      }
    }
  }

  private void resetKeys(boolean all) {
    allKeys = all;
    keys.clear();
  }

  private void resetChannels(boolean all) {
    allChannels = all;
    channels.clear();
  }

  private void addKeyPattern(String word) {
    if (allKeys) {
      throw afterStar("keys", "patterns");
    }
    String[] parts = word.split("~", 2);
    String rights = parts[0].isEmpty() ? "%RW" : parts[0].toUpperCase(Locale.ROOT);
    if (!List.of("%R", "%W", "%RW", "%WR").contains(rights)) {
      throw RuleException.syntax();
    }
    String text = parts.length == 1 ? "" : withoutSpaces(parts[1]);
    KeyPattern earlier = keys.get(text);
    keys.put(
        text,
        new KeyPattern(
            globOf(text),
            rights.contains("R") || (earlier != null && earlier.readable),
            rights.contains("W") || (earlier != null && earlier.writable)));
  }

  private void addChannelPattern(String text) {
    if (allChannels) {
      throw afterStar("channels", "channels");
    }
    channels.put(withoutSpaces(text), globOf(text));
  }

  private static Glob globOf(String text) {
    try {
      return Glob.of(Text.bytes(text));
    } catch (ValueException tooLong) {
      throw new RuleException(String.valueOf(tooLong.getMessage()));
    }
  }

  private static RuleException afterStar(String kind, String items) {
    return new RuleException(
        ("Adding a pattern after the * pattern (or the 'all%s' flag) is not valid and does not have"
                + " any effect. Try 'reset%s' to start with an empty list of %s")
            .formatted(kind, kind, items));
  }
}
