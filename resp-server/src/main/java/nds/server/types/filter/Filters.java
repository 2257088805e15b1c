package nds.server.types.filter;

import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Predicate;
import nds.engine.WrongTypeException;
import nds.engine.text.Numbers;
import nds.engine.types.FilterValue;
import nds.server.base.Text;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.FetchPlan;
import org.jspecify.annotations.Nullable;

/** What the commands on Bloom and cuckoo filters share. */
final class Filters {
  /** The plan of a command whose arguments after the key are all items. */
  static final FetchPlan ITEMS = (args, keyIndex, value) -> addItems(args, 2, value::filterItem);

  /** The plan of a command whose items follow the word ITEMS. */
  static final FetchPlan LISTED_ITEMS =
      (args, keyIndex, value) ->
          addItems(args, Math.max(2, FetchPlan.indexAfter("ITEMS", args, 2)), value::filterItem);

  /** The cursor that goes with the header. Any later one is the end of its bytes, plus one. */
  static final long HEADER_CURSOR = 1;

  private static final char EVENT_CLASS = 'd';
  private static final int MAX_DUMPED_BYTES = 16 << 20;
  private static final int ITEMS_PER_READ = 32;

  private Filters() {}

  /** Returns an error that lacks the usual code, as many of Redis's for these types do. */
  static CommandError plainError(String line) {
    return CommandError.ofReply(CommandError.Kind.OTHER, line);
  }

  static long parseLong(byte[] text, String errorLine) {
    if (!Numbers.isLong(text)) {
      throw plainError(errorLine);
    }
    return Numbers.parseLong(text);
  }

  /**
   * @param rangeError is followed by the range in the error for a number outside it
   */
  static long requireRange(long number, long min, long max, String rangeError) {
    if (number < min || number > max) {
      throw plainError(rangeError + " must be in the range [" + min + ", " + max + "]");
    }
    return number;
  }

  /** Returns a letter of an option in lower case. Redis tells options apart by one or two. */
  static char letterOf(byte[] option, int index) {
    return index < option.length ? Character.toLowerCase((char) option[index]) : 0;
  }

  static byte[] optionValue(Call call, Arguments arguments) {
    requireMore(call, arguments);
    return arguments.next();
  }

  static void requireMore(Call call, Arguments arguments) {
    if (!arguments.hasNext()) {
      throw CommandError.wrongArity(call.command());
    }
  }

  static <F extends FilterValue> F requireExisting(F filter) {
    if (!filter.exists()) {
      throw CommandError.ofData("not found");
    }
    return filter;
  }

  static <F extends FilterValue> F requireAbsent(F filter) {
    if (filter.exists()) {
      throw CommandError.ofData("item exists");
    }
    return filter;
  }

  /** Returns null for a missing key or one of another type, which some commands treat alike. */
  static <F extends FilterValue> @Nullable F find(Call call, Function<Call, F> opener) {
    try {
      F filter = opener.apply(call);
      return filter.exists() ? filter : null;
    } catch (WrongTypeException e) {
      return null;
    }
  }

  static void check(Call call, @Nullable FilterValue filter) {
    call.reply().bool(filter != null && filter.mightContain(call.arg(2)));
  }

  static void checkEach(Call call, @Nullable FilterValue filter) {
    List<byte[]> items = call.listFrom(2);
    call.reply().array(items.size());
    if (filter == null) {
      items.forEach(item -> call.reply().bool(false));
    } else {
      forEachItem(
          filter,
          items,
          item -> {
            call.reply().bool(filter.mightContain(item));
            return true;
          });
    }
  }

  /** Applies an action to the items, until it returns false. */
  static void forEachItem(FilterValue filter, List<byte[]> items, Predicate<byte[]> action) {
    for (int i = 0; i < items.size(); i++) {
      if (i % ITEMS_PER_READ == 0) {
        filter.readAhead(items.subList(i, Math.min(items.size(), i + ITEMS_PER_READ)));
      }
      if (!action.test(items.get(i))) {
        return;
      }
    }
  }

  /** Sends the event that has the command's name. */
  static void notifyChange(Call call) {
    call.notifyEvent(EVENT_CLASS, call.command().name(), call.key());
  }

  /** Replicates the creation of a filter that is still empty, in place of the request. */
  static void replicateCreation(Call call, String loadCommand, FilterValue filter) {
    call.replicateAs(loadCommand, call.key(), Text.bytes("1"), filter.encodedHeader());
  }

  static void dumpHeader(Call call, FilterValue filter) {
    call.reply().array(2);
    call.reply().integer(HEADER_CURSOR);
    call.reply().bulk(filter.encodedHeader());
  }

  /** Replies with the bytes at a cursor and the next cursor, or returns false if there are none. */
  static boolean tryToDumpBytes(Call call, FilterValue filter, long cursor) {
    long offset = cursor - HEADER_CURSOR;
    long length = Math.min(filter.restOfPart(offset), MAX_DUMPED_BYTES);
    if (length > 0) {
      call.reply().array(2);
      call.reply().integer(cursor + length);
      call.reply().bulk(length, sink -> filter.copyTo(offset, length, sink));
    }
    return length > 0;
  }

  private static void addItems(byte[][] args, int from, Consumer<byte[]> part) {
    for (int at = from; at < args.length; at++) {
      part.accept(args[at]);
    }
  }
}
