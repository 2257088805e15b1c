package nds.server.types;

import nds.engine.types.PartRange;
import nds.engine.types.ValueParts;
import nds.server.base.Text;
import nds.server.command.Arguments;
import nds.server.command.FetchPlan;

/** The fetch plans of commands that work at the ends of a list or a sorted set, or by index. */
public final class EndPlans {
  /** For the syntax {@code key [count]}. */
  public static final FetchPlan POP_FIRST = (args, key, value) -> pop(value, true, count(args));

  public static final FetchPlan POP_LAST = (args, key, value) -> pop(value, false, count(args));

  /** One element at one end of each key. */
  public static final FetchPlan FIRST = (args, key, value) -> pop(value, true, 1);

  public static final FetchPlan LAST = (args, key, value) -> pop(value, false, 1);

  /** For a syntax that ends with {@code LEFT|RIGHT [COUNT count]}, or with MIN or MAX likewise. */
  public static final FetchPlan MULTI_POP =
      (args, key, value) -> {
        boolean hasCount = Text.is(args[args.length - 2], "COUNT");
        byte[] end = args[args.length - (hasCount ? 3 : 1)];
        long count = hasCount ? Arguments.toLong(args[args.length - 1]) : 1;
        pop(value, Text.is(end, "LEFT") || Text.is(end, "MIN"), count);
      };

  private EndPlans() {}

  public static void pop(ValueParts value, boolean fromFirst, long count) {
    (fromFirst ? value.all() : value.all().reversed()).limit(0, count).pop();
  }

  /** Narrows a range as {@link Span#between} does. */
  public static PartRange between(PartRange range, byte[] start, byte[] stop) {
    Span span = Span.between(Arguments.toLong(start), Arguments.toLong(stop), range.size());
    return range.limit(span.first(), span.count());
  }

  private static long count(byte[][] args) {
    return args.length > 2 ? Arguments.toLong(args[2]) : 1;
  }
}
