package nds.server.commands;

import java.util.Arrays;
import java.util.List;
import nds.engine.ValueType;
import nds.server.core.Call;
import nds.server.core.Wait;
import nds.server.core.Wait.Attempt;

/** Takes from the first of several keys that has something, or else replies with a null array. */
final class Pops {
  private Pops() {}

  static void serve(Call call, List<byte[]> keys, Attempt attempt) {
    if (!serveFirst(call, keys, attempt)) {
      call.reply().nullArray();
    }
  }

  /** For the syntax {@code key [key ...] timeout}. */
  static void serveOrWait(Call call, ValueType type, Attempt attempt) {
    int last = call.count() - 1;
    serveOrWait(call, type, Arrays.asList(call.args()).subList(1, last), call.arg(last), attempt);
  }

  static void serveOrWait(
      Call call, ValueType type, List<byte[]> keys, byte[] timeoutSeconds, Attempt attempt) {
    long timeoutMillis = Wait.timeoutFromSeconds(call, timeoutSeconds);
    if (!call.mayBlock()) {
      serve(call, keys, attempt);
    } else if (!serveFirst(call, keys, attempt)) {
      call.block(new Wait(keys, type, false, timeoutMillis, attempt));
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
