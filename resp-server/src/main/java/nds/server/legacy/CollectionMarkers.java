package nds.server.legacy;

import java.util.List;
import nds.server.base.Text;
import nds.server.command.Command;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.command.Flag;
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
  static byte @Nullable [] markAfter(
      CommandTable commands, List<byte[]> earlier, boolean isSet, boolean endsQuery) {
    Command outer = commandAt(commands, earlier, 0);
    int nameIndex = outer == null ? 0 : outer.carriedRequestIndex();
    Command command = commandAt(commands, earlier, nameIndex);
    if (!endsQuery || command == null || command.collectionIndex() != earlier.size() - nameIndex) {
      return MISPLACED;
    }
    byte[] type = isSet ? SET : LIST;
    return command.has(Flag.STORES_COLLECTION) ? type : null;
  }

  private static @Nullable Command commandAt(CommandTable commands, List<byte[]> words, int index) {
    return index < words.size() ? commands.find(new byte[][] {words.get(index)}) : null;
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
