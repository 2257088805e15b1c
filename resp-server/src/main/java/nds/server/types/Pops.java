package nds.server.types;

import java.util.Arrays;
import java.util.List;
import nds.engine.ValueType;
import nds.server.command.Call;
import nds.server.command.KeyWait;
import nds.server.command.KeyWait.Attempt;

/** Takes from the first of several keys that has something, or else replies with a null array. */
public final class Pops {
  private Pops() {}

  public static void serve(Call call, List<byte[]> keys, Attempt attempt) {
    if (!serveFirst(call, keys, attempt)) {
      call.reply().nullArray();
    }
  }

  /** For the syntax {@code key [key ...] timeout}. */
  public static void serveOrWait(Call call, ValueType type, Attempt attempt) {
    int last = call.count() - 1;
    serveOrWait(call, type, Arrays.asList(call.args()).subList(1, last), call.arg(last), attempt);
  }

  public static void serveOrWait(
      Call call, ValueType type, List<byte[]> keys, byte[] timeoutSeconds, Attempt attempt) {
    long timeoutMillis = KeyWait.timeoutFromSeconds(call, timeoutSeconds);
    if (!call.mayBlock()) {
      serve(call, keys, attempt);
    } else if (!serveFirst(call, keys, attempt)) {
      call.block(new KeyWait(keys, type, false, timeoutMillis, attempt));
    }
  }

  private static boolean serveFirst(Call call, List<byte[]> keys, Attempt attempt) {
    for (byte[] key : keys) {
      if (attempt.serve(call, key)) {
        return true;
      }
    }
    return false;
  }
}
