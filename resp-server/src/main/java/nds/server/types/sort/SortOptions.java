package nds.server.types.sort;

import java.util.ArrayList;
import java.util.List;
import java.util.function.IntConsumer;
import nds.server.base.Text;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.config.ClusterSettings;
import nds.server.types.Span;
import org.jspecify.annotations.Nullable;

/** The options of SORT and SORT_RO. */
final class SortOptions {
  final List<SortPattern> gets = new ArrayList<>();
  @Nullable SortPattern by;
  byte @Nullable [] destination;
  boolean descending;
  boolean alphabetic;

  /** Set by any BY whose pattern has no star. */
  boolean unsorted;

  private long offset;
  private long count = -1;

  /** Which keys BY and GET read is not known beforehand, so they need the right to read any. */
  SortOptions(Call call, boolean mayStore) {
    Arguments arguments = call.argumentsFrom(2);
    while (arguments.hasNext()) {
      if (arguments.take("ASC")) {
        descending = false;
      } else if (arguments.take("DESC")) {
        descending = true;
      } else if (arguments.take("ALPHA")) {
        alphabetic = true;
      } else if (arguments.take("LIMIT", 2)) {
        offset = arguments.nextLong();
        count = arguments.nextLong();
      } else if (mayStore && arguments.take("STORE")) {
        destination = arguments.next();
      } else if (arguments.take("BY")) {
        by = new SortPattern(arguments.next());
        unsorted |= !by.namesKeys();
        if (by.namesKeys()) {
          requireSlot(call, by, "BY");
          requireRight(call, "BY");
        }
      } else if (arguments.take("GET")) {
        SortPattern pattern = new SortPattern(arguments.next());
        gets.add(pattern);
        requireSlot(call, pattern, "GET");
        requireRight(call, "GET");
      } else {
        throw CommandError.syntax();
      }
    }
  }

  private static void requireSlot(Call call, SortPattern pattern, String option) {
    if (call.setting(ClusterSettings.ENABLED) && !pattern.staysInSlotOf(call.key())) {
      throw CommandError.of(
          option
              + " option of SORT denied in Cluster mode when keys formed by the pattern may be in"
              + " different slots.");
    }
  }

  private static void requireRight(Call call, String option) {
    if (!call.mayReadAnyKey()) {
      throw CommandError.of(option + " option of SORT denied due to insufficient ACL permissions.");
    }
  }

  /** Finds the key after the last STORE, even in a malformed request. */
  static void findDestination(byte[][] args, IntConsumer indexes) {
    int found = 0;
    for (int i = 2; i < args.length - 1; i++) {
      if (Text.is(args[i], "STORE")) {
        found = ++i;
      } else if (Text.is(args[i], "LIMIT")) {
        i += 2;
      } else if (Text.is(args[i], "BY") || Text.is(args[i], "GET")) {
        i++;
      }
    }
    if (found > 0) {
      indexes.accept(found);
    }
  }

  /** Returns the range that LIMIT selects from {@code size} elements. */
  Span span(long size) {
    long first = Math.min(Math.max(offset, 0), size);
    return new Span(first, count < 0 ? size - first : Math.min(count, size - first));
  }
}
