package nds.engine.internal.store;

import java.util.List;

/** One column family's list of the values whose pages are garbage. An end id is exclusive. */
public interface GarbageQueue {
  /** Returns the ids of the dead values in a range. It deletes any other garbage there at once. */
  List<Long> deadValues(long fromId, long endId);

  /** Deletes the garbage in a range, and then its entries in the queue. */
  void erase(long fromId, long endId);
}
