package nds.server.types.array;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import nds.engine.text.Glob;
import nds.engine.types.ArrayCursor;
import nds.engine.types.ArrayValue;
import nds.server.base.Text;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.regex.Regex;
import nds.server.regex.RegexException;
import nds.server.regex.WorkBudget;

/** ARGREP. All of a request's patterns share one {@link WorkBudget}. */
final class ArraySearch {
  private static final int MAX_PATTERNS = 250;

  /** The heap for the cached states of all of a request's regular expressions. */
  private static final long REGEX_CACHE_BYTES = 8 << 20;

  /** A glob compares each byte with at most about so many of its own. */
  private static final int MAX_GLOB_COMPARISONS = 512;

  private static final int GLOB_COMPARISONS_PER_UNIT = 4;

  private enum Kind {
    EXACT,
    MATCH,
    GLOB,
    RE
  }

  private record Condition(Kind kind, byte[] pattern) {}

  private final WorkBudget budget = new WorkBudget();
  private final List<Condition> conditions = new ArrayList<>();
  private final List<Predicate<byte[]>> tests = new ArrayList<>();
  private boolean needsAll;
  private boolean ignoresCase;
  private boolean withValues;
  private long limit = Long.MAX_VALUE;

  private ArraySearch() {}

  static void run(Call call) {
    try {
      new ArraySearch().search(call);
    } catch (RegexException e) {
      throw CommandError.from(e);
    }
  }

  private void search(Call call) {
    long start = parseBound(call.arg(2));
    long end = parseBound(call.arg(3));
    parseOptions(call.argumentsFrom(4));
    conditions.forEach(condition -> tests.add(compile(condition)));
    ArrayValue array = ArrayCommands.arrayOf(call);
    ArrayCursor cursor = array.range(resolve(start, array), resolve(end, array));
    ArrayReadCommands.replyWithMatches(call, cursor, this::matches, limit, withValues);
  }

  /** Returns {@link ArrayValue#EXHAUSTED}, which is no index, for "+". */
  private static long parseBound(byte[] text) {
    if (Text.is(text, "+")) {
      return ArrayValue.EXHAUSTED;
    }
    return Text.is(text, "-") ? 0 : Indexes.parse(text);
  }

  private static long resolve(long bound, ArrayValue array) {
    return bound == ArrayValue.EXHAUSTED ? array.length() - 1 : bound;
  }

  private void parseOptions(Arguments args) {
    while (args.hasNext()) {
      if (args.take("AND")) {
        needsAll = true;
      } else if (args.take("OR")) {
        needsAll = false;
      } else if (args.take("NOCASE")) {
        ignoresCase = true;
      } else if (args.take("WITHVALUES")) {
        withValues = true;
      } else if (args.take("LIMIT")) {
        limit = ArrayReadCommands.nextLimit(args);
      } else {
        conditions.add(new Condition(args.nextOneOf(Kind.values()), args.next()));
        if (conditions.size() > MAX_PATTERNS) {
          throw CommandError.of("too many predicates, maximum is " + MAX_PATTERNS);
        }
      }
    }
    if (conditions.isEmpty()) {
      throw CommandError.syntax();
    }
  }

  private Predicate<byte[]> compile(Condition condition) {
    byte[] pattern = condition.pattern;
    return switch (condition.kind) {
      case EXACT -> new Literal(pattern, ignoresCase)::isAllOf;
      case MATCH -> charging(1, new Literal(pattern, ignoresCase)::isPartOf);
      case GLOB -> compileGlob(pattern);
      case RE ->
          new Regex(pattern, ignoresCase, budget, REGEX_CACHE_BYTES / conditions.size())::isFoundIn;
    };
  }

  /** A glob is charged for its worst case. It searches only for what stands between two stars. */
  private Predicate<byte[]> compileGlob(byte[] pattern) {
    Glob glob = ignoresCase ? Glob.ignoringCase(pattern) : Glob.of(pattern);
    budget.spend(glob.bytes() * Long.BYTES);
    String text = Text.of(pattern);
    int searched = Math.min(text.lastIndexOf('*') - text.indexOf('*'), MAX_GLOB_COMPARISONS);
    return charging(1L + searched / GLOB_COMPARISONS_PER_UNIT, glob::matches);
  }

  private Predicate<byte[]> charging(long unitsPerByte, Predicate<byte[]> test) {
    return element -> {
      budget.spend(unitsPerByte * element.length);
      return test.test(element);
    };
  }

  private boolean matches(ArrayCursor cursor) {
    byte[] element = cursor.element();
    budget.allowFor(element.length);
    for (Predicate<byte[]> test : tests) {
      if (test.test(element) != needsAll) {
        return !needsAll;
      }
    }
    return needsAll;
  }
}
