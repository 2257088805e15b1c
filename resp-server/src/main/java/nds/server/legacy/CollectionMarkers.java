package nds.server.legacy;

import java.util.List;
import java.util.Locale;
import nds.server.base.Text;
import nds.server.command.CommandError;
import org.jspecify.annotations.Nullable;

/**
 * Flattens a query's lists and sets into a request. Their elements become arguments, and a marker
 * precedes them if the command needs their type. Markers are compared by identity, so no client can
 * forge one.
 */
@SuppressWarnings("ReferenceEquality")
final class CollectionMarkers {
  private static final byte[] LIST = Text.bytes("(list)");
  private static final byte[] SET = Text.bytes("(set)");
  private static final byte[] MISPLACED = Text.bytes("(misplaced)");

  private CollectionMarkers() {}

  /** Returns the marker for a collection that follows these arguments, or null if it needs none. */
  static byte @Nullable [] markAfter(List<byte[]> earlier, boolean isSet, boolean endsQuery) {
    int nameIndex = earlier.size() > 2 && Text.is(earlier.get(0), "target") ? 2 : 0;
    if (!endsQuery || earlier.isEmpty()) {
      return MISPLACED;
    }
    int position = earlier.size() - nameIndex;
    return switch (Text.quoted(earlier.get(nameIndex), 64).toLowerCase(Locale.ROOT)) {
      case "dictunion", "dictintersect" -> position == 1 ? null : MISPLACED;
      case "dictadd", "dictdel", "listaddhead", "listaddtail" -> position == 2 ? null : MISPLACED;
      case "set", "setifnew", "update" -> position != 2 ? MISPLACED : isSet ? SET : LIST;
      default -> MISPLACED;
    };
  }

  static boolean marksList(byte[] argument) {
    return argument == LIST;
  }

  static boolean marksSet(byte[] argument) {
    return argument == SET;
  }

  static void refuseMisplaced(byte[][] args) {
    for (byte[] argument : args) {
      if (argument == MISPLACED) {
        throw CommandError.of("a list or set stands where the command takes none");
      }
    }
  }
}
