package nds.server.types;

import java.util.Arrays;
import java.util.List;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;

/**
 * The arguments that LMPOP, ZMPOP and their blocking forms share: {@code numkeys key [key ...] end
 * [COUNT count]}.
 *
 * @param fromFirst whether the end named is the first of the two: LEFT, or MIN
 */
public record MultiPop(List<byte[]> keys, boolean fromFirst, long count) {
  /** Reads from {@code numkeys}, which is at the given index, to the end of the request. */
  public static MultiPop of(Call call, int keyCountIndex, String firstEnd, String lastEnd) {
    Arguments arguments = call.argumentsFrom(keyCountIndex);
    long keyCount = arguments.nextLong(1, Long.MAX_VALUE, "numkeys should be greater than 0");
    if (keyCount >= arguments.remaining()) {
      throw CommandError.syntax();
    }
    int afterKeys = arguments.position() + (int) keyCount;
    List<byte[]> keys = Arrays.asList(call.args()).subList(arguments.position(), afterKeys);

    Arguments rest = call.argumentsFrom(afterKeys);
    boolean fromFirst = rest.take(firstEnd);
    if (!fromFirst && !rest.take(lastEnd)) {
      throw CommandError.syntax();
    }
    long count =
        rest.take("COUNT") ? rest.nextLong(1, Long.MAX_VALUE, "count should be greater than 0") : 1;
    rest.requireEnd();
    return new MultiPop(keys, fromFirst, count);
  }
}
