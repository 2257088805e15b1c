package nds.server.types.zset;

import java.util.EnumSet;
import java.util.Set;
import nds.engine.types.SortedSetValue;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;

/** The options of ZADD, ZINCRBY and GEOADD, and what they do to each member. */
public final class ScoreUpdate {
  private enum Option {
    NX,
    XX,
    CH,
    GT,
    LT,
    INCR
  }

  private static final Option[] OF_GEOADD = {Option.NX, Option.XX, Option.CH};
  private static final Option[] OF_ZADD = Option.values();

  private final Set<Option> options = EnumSet.noneOf(Option.class);
  private long added;
  private long changed;

  /** Reads the options that GEOADD shares, for as long as there are any. */
  public static ScoreUpdate ofPlaces(Arguments arguments) {
    ScoreUpdate update = new ScoreUpdate();
    arguments.takeAll(OF_GEOADD, update.options);
    boolean contradicts = update.has(Option.NX) && update.has(Option.XX);
    if (contradicts || !arguments.hasNext() || arguments.remaining() % 3 != 0) {
      throw CommandError.syntax();
    }
    return update;
  }

  static ScoreUpdate ofScores(Arguments arguments, boolean increments) {
    ScoreUpdate update = new ScoreUpdate();
    if (increments) {
      update.options.add(Option.INCR);
    }
    arguments.takeAll(OF_ZADD, update.options);
    update.checkScoreOptions(arguments.remaining());
    return update;
  }

  /**
   * Gives members their scores, notifies and replies.
   *
   * @param stride the arguments that each member takes up, of which its name is the last
   */
  public void apply(Call call, double[] scores, int stride) {
    SortedSetValue set = SortedSetValue.at(call.db(), call.key());
    double result = Double.NaN;
    for (int i = 0; i < scores.length; i++) {
      result = apply(set, call.arg(call.count() - 1 - (scores.length - 1 - i) * stride), scores[i]);
    }
    if (added + changed > 0) {
      call.notifyEvent('z', has(Option.INCR) ? "zincr" : "zadd", call.key());
    }
    if (has(Option.INCR)) {
      ScoreReplies.scoreOrNull(call.reply(), result);
    } else {
      call.reply().integer(has(Option.CH) ? added + changed : added);
    }
  }

  /** Returns the member's new score, or NaN if an option forbade it. */
  private double apply(SortedSetValue set, byte[] member, double given) {
    double score = given;
    // Every option but CH needs the old score.
    if (options.size() > (has(Option.CH) ? 1 : 0)) {
      score = allowedScore(set.score(member), given);
    }
    if (!Double.isNaN(score)) {
      double old = set.put(member, score);
      if (Double.isNaN(old)) {
        added++;
      } else if (old != score) {
        changed++;
      }
    }
    return score;
  }

  private double allowedScore(double old, double given) {
    if (Double.isNaN(old)) {
      return has(Option.XX) ? Double.NaN : given;
    }
    if (has(Option.NX)) {
      return Double.NaN;
    }
    double score = has(Option.INCR) ? old + given : given;
    if (Double.isNaN(score)) {
      throw CommandError.ofData("resulting score is not a number (NaN)");
    }
    return (has(Option.GT) && score <= old) || (has(Option.LT) && score >= old)
        ? Double.NaN
        : score;
  }

  private boolean has(Option option) {
    return options.contains(option);
  }

  private void checkScoreOptions(int argumentsLeft) {
    if (argumentsLeft == 0 || argumentsLeft % 2 != 0) {
      throw CommandError.syntax();
    }
    if (has(Option.NX) && has(Option.XX)) {
      throw CommandError.of("XX and NX options at the same time are not compatible");
    }
    if (has(Option.NX) ? has(Option.GT) || has(Option.LT) : has(Option.GT) && has(Option.LT)) {
      throw CommandError.of("GT, LT, and/or NX options at the same time are not compatible");
    }
    if (has(Option.INCR) && argumentsLeft > 2) {
      throw CommandError.of("INCR option supports a single increment-element pair");
    }
  }
}
