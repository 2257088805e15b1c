package nds.server.regex;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static nds.server.regex.ProgramBuilder.UNBOUNDED;
import static nds.server.regex.RegexException.invalid;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Deque;
import java.util.List;
import nds.server.regex.Instruction.Anchor;

/** Translates a pattern into a program in one pass. Its errors have Redis's words. */
final class RegexParser {
  private static final int MAX_REPETITIONS = 255;
  private static final int END = -1;
  private static final String ESCAPES = "aefnrt";
  private static final String ESCAPED_BYTES = "\7\33\f\n\r\t";

  /** A group that is not closed yet, or the whole pattern. */
  private static final class Group {
    final int start;
    final List<Integer> jumpsToEnd = new ArrayList<>();
    int alternativeStart;
    boolean ignoresCase;
    boolean dotExcludesNewline;

    /** Whether a switch such as {@code (?i)} began it. It then ends with the enclosing group. */
    boolean isImplicit;

    Group(int start) {
      this.start = start;
      alternativeStart = start;
    }
  }

  private final String pattern;
  private final ProgramBuilder program;
  private final Deque<Group> enclosing = new ArrayDeque<>();
  private Group group = new Group(0);
  private int at;

  /** Where the code begins that a repetition would apply to. That code may be empty. */
  private int atomStart;

  private boolean hasBackReference;

  private RegexParser(byte[] pattern, WorkBudget budget) {
    this.pattern = new String(pattern, ISO_8859_1);
    program = new ProgramBuilder(budget);
  }

  static Instruction[] parse(byte[] pattern, boolean ignoresCase, WorkBudget budget) {
    RegexParser parser = new RegexParser(pattern, budget);
    parser.group.ignoresCase = ignoresCase;
    return parser.parseAll();
  }

  private Instruction[] parseAll() {
    while (peek() != END) {
      parseNext(pattern.charAt(at++));
    }
    closeImplicitGroups();
    if (!enclosing.isEmpty()) {
      throw invalid("Missing ')'");
    }
    if (hasBackReference) {
      throw new RegexException("regular expression backreferences are not supported");
    }
    group.jumpsToEnd.forEach(program::endAlternative);
    return program.build();
  }

  private void parseNext(char next) {
    switch (next) {
      case '(' -> openGroup();
      case ')' -> closeParenthesis();
      case '|' -> {
        group.jumpsToEnd.add(program.addAlternative(group.alternativeStart));
        group.alternativeStart = program.size();
        atomStart = program.size();
      }
      case '*' -> repeat(0, UNBOUNDED);
      case '+' -> repeat(1, UNBOUNDED);
      case '?' -> repeat(0, 1);
      case '{' -> parseBounds();
      case '^' -> addAtom(Anchor.TEXT_START);
      case '$' -> addAtom(Anchor.TEXT_END);
      case '.' -> addSet(group.dotExcludesNewline ? ByteClasses.only('\n') : new BitSet(), true);
      case '[' -> parseBrackets();
      case '\\' -> parseEscape();
      default -> addLiteral(next);
    }
  }

  private void openGroup() {
    if (take("?#")) {
      at = pattern.indexOf(')', at) + 1;
      if (at == 0) {
        throw invalid("Invalid regexp");
      }
      atomStart = program.size();
      return;
    }
    Group inner = new Group(program.size());
    inner.ignoresCase = group.ignoresCase;
    inner.dotExcludesNewline = group.dotExcludesNewline;
    enclosing.push(group);
    group = inner;
    atomStart = program.size();
    if (take("?")) {
      parseSwitches();
    }
  }

  /** The switches r and U choose among matches, so they cannot change whether there is one. */
  private void parseSwitches() {
    boolean on = true;
    while (!take(":")) {
      if (take(")")) {
        group.isImplicit = true;
        return;
      } else if (take("-")) {
        on = false;
      } else if (take("i")) {
        group.ignoresCase = on;
      } else if (take("n")) {
        group.dotExcludesNewline = on;
      } else if (!take("r") && !take("U")) {
        throw invalid("Invalid regexp");
      }
    }
  }

  /** A parenthesis that closes no group is a literal. */
  private void closeParenthesis() {
    if (enclosing.isEmpty()
        || (group.isImplicit && enclosing.stream().filter(g -> !g.isImplicit).count() == 1)) {
      addLiteral(')');
    } else {
      closeImplicitGroups();
      closeGroup();
    }
  }

  private void closeImplicitGroups() {
    while (group.isImplicit) {
      closeGroup();
    }
  }

  private void closeGroup() {
    group.jumpsToEnd.forEach(program::endAlternative);
    atomStart = group.start;
    group = enclosing.pop();
  }

  /** A question mark after a repetition makes it lazy, which does not change what matches. */
  private void repeat(int min, int max) {
    if (!take("?") && (peek() == '*' || peek() == '+')) {
      throw invalid("Invalid use of repetition operators");
    }
    program.repeat(atomStart, min, max);
  }

  private void parseBounds() {
    int start = at;
    int min = parseCount();
    int max = take(",") ? parseCount() : min;
    if (max != UNBOUNDED && min > max) {
      throw invalid("Invalid contents of {}");
    }
    if (Math.max(min, max) > MAX_REPETITIONS) {
      throw invalid("Maximum repetition in {} larger than " + MAX_REPETITIONS);
    }
    if (peek() == END) {
      throw invalid("Missing '}'");
    }
    if (at == start || !take("}")) {
      throw invalid("Invalid contents of {}");
    }
    repeat(Math.max(0, min), max);
  }

  private int parseCount() {
    int start = at;
    int count = parseNumber(10, Integer.MAX_VALUE);
    return at == start ? UNBOUNDED : count;
  }

  /** Reads any digits, up to a number of them. A huge number is read as a smaller large one. */
  private int parseNumber(int radix, int maxDigits) {
    int number = 0;
    for (int i = 0; i < maxDigits && Character.digit(peek(), radix) >= 0; i++) {
      number = Math.min(number * radix + Character.digit(pattern.charAt(at++), radix), 1 << 24);
    }
    return number;
  }

  private void parseBrackets() {
    boolean negated = take("^");
    BitSet set = new BitSet();
    for (int first = at; at == first || !take("]"); ) {
      if (peek() == END) {
        throw invalid("Missing ']'");
      } else if (at + 2 < pattern.length() && isRangeDash(at + 1)) {
        if (pattern.charAt(at) > pattern.charAt(at + 2)) {
          throw invalid("Invalid character range");
        }
        set.set(pattern.charAt(at), pattern.charAt(at + 2) + 1);
        at += 3;
      } else if (take("[.") || take("[=")) {
        throw invalid("Unknown collating element");
      } else if (take("[:")) {
        int end = pattern.indexOf(":]", at);
        set.or(ByteClasses.named(end < 0 ? "" : pattern.substring(at, end)));
        at = end + 2;
      } else if (at > first && at + 1 < pattern.length() && isRangeDash(at)) {
        throw invalid("Invalid character range");
      } else {
        set.set(pattern.charAt(at++));
      }
    }
    addSet(set, negated);
  }

  private boolean isRangeDash(int index) {
    return pattern.charAt(index) == '-' && pattern.charAt(index + 1) != ']';
  }

  private void parseEscape() {
    if (peek() == END) {
      throw invalid("Trailing backslash");
    }
    char letter = pattern.charAt(at++);
    switch (letter) {
      case 'd', 'D' -> addSet(ByteClasses.named("digit"), letter == 'D');
      case 's', 'S' -> addSet(ByteClasses.named("space"), letter == 'S');
      case 'w', 'W' -> addSet(ByteClasses.word(), letter == 'W');
      case 'b' -> addAtom(Anchor.BOUNDARY);
      case 'B' -> addAtom(Anchor.NO_BOUNDARY);
      case '<' -> addAtom(Anchor.WORD_START);
      case '>' -> addAtom(Anchor.WORD_END);
      case 'x' -> parseHexEscape();
      case 'Q' -> {
        while (peek() != END && !take("\\E")) {
          addLiteral(pattern.charAt(at++));
        }
      }
      default -> {
        hasBackReference |= letter >= '0' && letter <= '9';
        int escape = ESCAPES.indexOf(letter);
        addLiteral(escape < 0 ? letter : ESCAPED_BYTES.charAt(escape));
      }
    }
  }

  private void parseHexEscape() {
    boolean braced = take("{");
    addLiteral(parseNumber(16, braced ? Integer.MAX_VALUE : 2));
    if (braced && !take("}")) {
      throw invalid("Missing '}'");
    }
  }

  private void addLiteral(int value) {
    addSet(ByteClasses.only(value), false);
  }

  private void addSet(BitSet set, boolean negated) {
    if (group.ignoresCase) {
      ByteClasses.addOtherCase(set);
    }
    if (negated) {
      set.flip(0, ByteClasses.BYTE_VALUES);
    }
    addAtom(new Instruction.Consume(set));
  }

  private void addAtom(Instruction instruction) {
    atomStart = program.size();
    program.add(instruction);
  }

  private int peek() {
    return at < pattern.length() ? pattern.charAt(at) : END;
  }

  private boolean take(String text) {
    boolean found = pattern.startsWith(text, at);
    at += found ? text.length() : 0;
    return found;
  }
}
