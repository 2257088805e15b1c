package nds.server.types.zset;

import nds.engine.types.SortedSetValue;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;

/** The options of ZADD, ZINCRBY and GEOADD, and what they do to each member. */
public final class ScoreUpdate {
  private boolean onlyNew;
  private boolean onlyExisting;
  private boolean onlyHigher;
  private boolean onlyLower;
  private boolean countsChanges;
  private boolean increments;
  private long added;
  private long changed;

  /** Reads the options that GEOADD shares, for as long as there are any. */
  public static ScoreUpdate ofPlaces(Arguments arguments) {
    ScoreUpdate update = new ScoreUpdate();
    while (update.takeSharedOption(arguments)) {}
    boolean contradicts = update.onlyNew && update.onlyExisting;
    if (contradicts || !arguments.hasNext() || arguments.remaining() % 3 != 0) {
      throw CommandError.syntax();
    }
    return update;
  }

  static ScoreUpdate ofScores(Arguments arguments, boolean increments) {
    ScoreUpdate update = new ScoreUpdate();
    update.increments = increments;
    while (update.takeSharedOption(arguments) || update.takeScoreOption(arguments)) {}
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
      call.notifyEvent('z', increments ? "zincr" : "zadd", call.key());
    }
    if (increments) {
      ScoreReplies.scoreOrNull(call.reply(), result);
    } else {
      call.reply().integer(countsChanges ? added + changed : added);
    }
  }

  /** Returns the member's new score, or NaN if an option forbade it. */
  private double apply(SortedSetValue set, byte[] member, double given) {
    double score = given;
    if (onlyNew || onlyExisting || onlyHigher || onlyLower || increments) {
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
      return onlyExisting ? Double.NaN : given;
    }
    if (onlyNew) {
      return Double.NaN;
    }
    double score = increments ? old + given : given;
    if (Double.isNaN(score)) {
      throw CommandError.ofData("resulting score is not a number (NaN)");
    }
    return (onlyHigher && score <= old) || (onlyLower && score >= old) ? Double.NaN : score;
  }

  private boolean takeSharedOption(Arguments arguments) {
    if (arguments.take("NX")) {
      onlyNew = true;
    } else if (arguments.take("XX")) {
      onlyExisting = true;
    } else if (arguments.take("CH")) {
      countsChanges = true;
    } else {
      return false;
    }
    return true;
  }

  private boolean takeScoreOption(Arguments arguments) {
    if (arguments.take("GT")) {
      onlyHigher = true;
    } else if (arguments.take("LT")) {
      onlyLower = true;
    } else if (arguments.take("INCR")) {
      increments = true;
    } else {
      return false;
    }
    return true;
  }

  private void checkScoreOptions(int argumentsLeft) {
    if (argumentsLeft == 0 || argumentsLeft % 2 != 0) {
      throw CommandError.syntax();
    }
    if (onlyNew && onlyExisting) {
      throw CommandError.of("XX and NX options at the same time are not compatible");
    }
    if (onlyNew ? onlyHigher || onlyLower : onlyHigher && onlyLower) {
      throw CommandError.of("GT, LT, and/or NX options at the same time are not compatible");
    }
    if (increments && argumentsLeft > 2) {
      throw CommandError.of("INCR option supports a single increment-element pair");
    }
  }
}
