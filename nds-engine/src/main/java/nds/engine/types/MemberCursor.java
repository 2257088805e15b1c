package nds.engine.types;

/** Iterates over members in unsigned byte order. A change to the set invalidates the cursor. */
public interface MemberCursor {
  /** Moves to the next member, at first to the first, and returns whether there is one. */
  boolean next();

  byte[] member();
}
