package nds.server.persistence;

import java.util.regex.Pattern;

/**
 * Decides whether an AOF's replay may go on after a command has failed.
 *
 * <p>Redis always goes on. That gives the same data only if the command fails in Redis too, which
 * is so when the data is the cause. Other errors may mean that the file is from a newer server,
 * which carried the command out. So an error that is not listed here refuses the file.
 */
final class ReplayErrors {

  private static final Pattern CAUSED_BY_DATA =
      Pattern.compile(
          String.join(
              "|",
              "^(WRONGTYPE|BUSYKEY|BUSYGROUP|NOGROUP|NOSCRIPT|INVALIDOBJ) ",
              "^ERR no such key",
              "^ERR index out of range",
              "^ERR (hash )?value is not (an integer|a float|a valid float)",
              "^ERR (increment or )?decrement would overflow",
              "^ERR increment would produce NaN",
              "^ERR resulting score is not a number",
              "^ERR invalid expire time",
              "^ERR source and destination objects are the same",
              "^ERR One or more scores can't be converted",
              "^ERR could not decode requested zset member",
              "^ERR The (ID|entries_added) specified in X",
              "^ERR The stream has exhausted",
              "^ERR The XGROUP subcommand requires the key to exist",
              "^ERR (Library|Function) (not found|\\S+ already exists)",
              "^ERR '[^']*' " + Replay.NO_EFFECT_ON_DATA));

  /** A script's own error. Redis before 5 wrote a script to the AOF even if it then failed. */
  private static final Pattern RAISED_IN_SCRIPT =
      Pattern.compile("^ERR user_(script|function):\\d+: (?!.*not enough memory)");

  private ReplayErrors() {}

  static boolean leavesDataAsInRedis(String error) {
    return CAUSED_BY_DATA.matcher(error).find() || RAISED_IN_SCRIPT.matcher(error).find();
  }
}
