package nds.engine.types;

/** Walks members in unsigned byte order. It starts before the first; a change to a set ends it. */
public interface MemberCursor {
  /** Moves to the next member, and says whether there is one. */
  boolean next();

  /** The member that {@link #next} moved to. */
  byte[] member();
}
