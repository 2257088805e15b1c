package nds.snapshot.rdb;

import java.util.function.Consumer;
import nds.engine.types.CollectionValue;

/** The result of reading a value. */
sealed interface Decoded {
  /** A value with no key yet. It must be stored within the transaction that read it. */
  record Draft(Consumer<byte[]> storeAs) implements Decoded {}

  /** A collection with no elements, which old versions of Redis could leave behind. */
  record Empty() implements Decoded {}

  /** A valid value that the engine cannot store. The input has been read past it. */
  record Unsupported(String what) implements Decoded {}

  static Decoded of(CollectionValue draft) {
    return draft.size() == 0 ? new Empty() : new Draft(draft::storeAs);
  }
}
