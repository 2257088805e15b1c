package nds.snapshot.rdb;

import java.util.function.Consumer;

/** What came of reading a value. */
sealed interface Decoded {
  /** A value that is ready to be given a key, within the command that read it. */
  record Draft(Consumer<byte[]> storeAs) implements Decoded {}

  /** A collection with no elements, which old versions of Redis could leave behind. */
  record Empty() implements Decoded {}

  /** A sound value that the engine has no way to hold. The input stands after it. */
  record Unsupported(String what) implements Decoded {}
}
