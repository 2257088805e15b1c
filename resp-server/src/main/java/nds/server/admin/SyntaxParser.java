package nds.server.admin;

import java.util.ArrayList;
import java.util.List;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import nds.server.admin.Parameter.Kind;

/**
 * Reads a command's syntax as manuals write it. {@code [a]} is optional, {@code <a b>} is a block,
 * and {@code a b [a b ...]} repeats. A word without small letters is a token.
 *
 * <p>A bar joins its two neighbours, as in {@code [AGGREGATE MIN|MAX]}. But in brackets where one
 * stands between a value and a token, as in {@code [EX seconds|KEEPTTL]}, bars divide the whole.
 */
final class SyntaxParser {
  private static final Pattern WORD = Pattern.compile("[\\[\\]<>|]|[^\\[\\]<>| ]+");
  private static final Parameter BAR = Parameter.word("|");
  private static final Parameter ELLIPSIS = Parameter.word("...");

  private final List<String> words;
  private int next;

  private SyntaxParser(String syntax) {
    words = WORD.matcher(syntax).results().map(MatchResult::group).toList();
  }

  static List<Parameter> parse(String syntax) {
    return joinNeighbours(new SyntaxParser(syntax).readToClosingBracket());
  }

  /** Bars and a final ellipsis are still among the items. */
  private List<Parameter> readToClosingBracket() {
    List<Parameter> items = new ArrayList<>();
    while (next < words.size()) {
      String word = words.get(next++);
      switch (word) {
        case "]", ">" -> {
          return items;
        }
        case "<" -> items.add(block(readToClosingBracket()));
        case "[" -> addOptional(items, readToClosingBracket());
        default -> items.add(Parameter.word(word));
      }
    }
    return items;
  }

  private static void addOptional(List<Parameter> items, List<Parameter> inside) {
    if (!inside.remove(ELLIPSIS)) {
      items.add(block(inside).asOptional());
      return;
    }
    List<Parameter> before = items.subList(Math.max(0, items.size() - inside.size()), items.size());
    if (before.equals(inside)) {
      before.clear();
      items.add(block(inside).asRepeating());
    } else {
      items.add(block(inside).asRepeating().asOptional());
    }
  }

  private static Parameter block(List<Parameter> items) {
    if (!barsDivide(items)) {
      return Parameter.of(Kind.BLOCK, joinNeighbours(items));
    }
    List<Parameter> choices = new ArrayList<>();
    int from = 0;
    for (int at = 0; at <= items.size(); at++) {
      if (at == items.size() || items.get(at).equals(BAR)) {
        choices.add(Parameter.of(Kind.BLOCK, items.subList(from, at)));
        from = at + 1;
      }
    }
    return Parameter.of(Kind.ONE_OF, choices);
  }

  private static boolean barsDivide(List<Parameter> items) {
    for (int at = 1; at < items.size() - 1; at++) {
      if (items.get(at).equals(BAR)
          && items.get(at - 1).kind() != Kind.TOKEN
          && items.get(at + 1).kind() != Kind.VALUE) {
        return true;
      }
    }
    return false;
  }

  private static List<Parameter> joinNeighbours(List<Parameter> items) {
    List<Parameter> joined = new ArrayList<>();
    int at = 0;
    while (at < items.size()) {
      List<Parameter> choices = new ArrayList<>(List.of(items.get(at++)));
      for (; at + 1 < items.size() && items.get(at).equals(BAR); at += 2) {
        choices.add(items.get(at + 1));
      }
      joined.add(Parameter.of(Kind.ONE_OF, choices));
    }
    return joined;
  }
}
