package nds.server.scripting;

import java.util.Locale;
import java.util.Set;
import nds.server.core.Command;
import nds.server.core.Flag;
import nds.server.core.Text;

/** Tells which scripts are sure to do the same on a replica. In doubt, the answer is no. */
final class Determinism {
  private static final Set<String> HARMLESS = Set.of("ping", "echo", "select", "publish");

  /** They depend on chance, on the clock, or on an order or encoding that servers do not share. */
  private static final Set<String> UNSURE =
      Set.of(
          """
          randomkey spop srandmember hrandfield zrandmember \
          expire pexpire expireat pexpireat setex psetex getex ttl pttl restore restore-asking \
          migrate dbsize xadd xtrim xclaim xautoclaim xreadgroup xpending \
          keys scan sscan hscan zscan smembers sinter sunion sdiff hgetall hkeys hvals \
          dump lolwut incrbyfloat hincrbyfloat\
          """
              .split(" "));

  private static final Set<String> EXPIRY_OPTIONS = Set.of("ex", "px", "exat", "pxat");
  private static final int FIRST_SET_OPTION = 3;

  private Determinism() {}

  static boolean holdsFor(Command command, byte[][] args) {
    String name = command.name();
    if (!command.has(Flag.WRITE) && !command.has(Flag.READONLY)) {
      return HARMLESS.contains(name);
    }
    for (int i = FIRST_SET_OPTION; name.equals("set") && i < args.length; i++) {
      if (EXPIRY_OPTIONS.contains(Text.of(args[i]).toLowerCase(Locale.ROOT))) {
        return false;
      }
    }
    // OBJECT, MEMORY, XINFO and XGROUP tell of, or keep, times and encodings.
    boolean isSubcommand = name.contains("|");
    return !isSubcommand && !UNSURE.contains(name);
  }

  /** A replica that is Redis 7.0 does not start {@code math.random} afresh for each script. */
  static boolean holdsFor(Script script) {
    return !Text.of(script.body()).contains("random");
  }
}
