package nds.engine.types;

import nds.engine.ByteSink;

/** Iterates over members and their scores. A change to the members invalidates the cursor. */
public interface ScoredCursor {
  /** Moves to the next member, at first to the first, and returns whether there is one. */
  boolean next();

  byte[] member();

  /** Passes the member to the sink without copying it. */
  void member(ByteSink sink);

  double score();
}
