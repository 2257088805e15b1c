package nds.server.types;

import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import nds.engine.ValueType;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.Flag;
import nds.server.command.KeyWait;
import nds.server.command.KeyWait.Attempt;

/** Pops from the first of several keys that is not empty, or else blocks or replies with null. */
public final class Pops {
  /**
   * The arguments that LMPOP, ZMPOP and their blocking forms share: {@code numkeys key [key ...]
   * end [COUNT count]}.
   *
   * @param fromFirst whether the end is the first of the two, LEFT or MIN
   */
  public record MultiPop(List<byte[]> keys, boolean fromFirst, long count) {}

  private Pops() {}

  /** Runs LMPOP, ZMPOP or one of their blocking forms, whose first argument is a timeout. */
  public static void multiPop(
      Call call,
      ValueType type,
      String firstEnd,
      String lastEnd,
      Function<MultiPop, Attempt> popping) {
    boolean blocks = call.command().has(Flag.BLOCKING);
    Arguments arguments = call.argumentsFrom(blocks ? 2 : 1);
    long keyCount = arguments.nextLong(1, Long.MAX_VALUE, "numkeys should be greater than 0");
    if (keyCount >= arguments.remaining()) {
      throw CommandError.syntax();
    }
    List<byte[]> keys = call.listFrom(arguments.position()).subList(0, (int) keyCount);
    Arguments rest = call.argumentsFrom(arguments.position() + keys.size());
    boolean fromFirst = Arguments.choose(rest.next(), firstEnd, lastEnd);
    long count =
        rest.take("COUNT") ? rest.nextLong(1, Long.MAX_VALUE, "count should be greater than 0") : 1;
    rest.requireEnd();
    Attempt attempt = popping.apply(new MultiPop(keys, fromFirst, count));
    if (blocks) {
      serveOrWait(call, type, keys, call.arg(1), attempt);
    } else {
      serve(call, keys, attempt);
    }
  }

  private static void serve(Call call, List<byte[]> keys, Attempt attempt) {
    if (!serveFirst(call, keys, attempt)) {
      call.reply().nullArray();
    }
  }

  /** For the syntax {@code key [key ...] timeout}. */
  public static void serveOrWait(Call call, ValueType type, Attempt attempt) {
    int last = call.count() - 1;
    serveOrWait(call, type, Arrays.asList(call.args()).subList(1, last), call.arg(last), attempt);
  }

  private static void serveOrWait(
      Call call, ValueType type, List<byte[]> keys, byte[] timeoutSeconds, Attempt attempt) {
    long timeoutMillis = KeyWait.timeoutFromSeconds(call, timeoutSeconds);
    if (!call.mayBlock()) {
      serve(call, keys, attempt);
    } else if (!serveFirst(call, keys, attempt)) {
      // A batch may fill several of the keys, and then their order in the request decides.
      Attempt inOrder = (again, readyKey) -> serveFirst(again, keys, attempt);
      call.block(new KeyWait(keys, type, false, timeoutMillis, inOrder));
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
