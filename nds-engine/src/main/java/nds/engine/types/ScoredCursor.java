package nds.engine.types;

import nds.engine.ByteSink;

/** Walks members with their scores. It starts before the first, and a change to them ends it. */
public interface ScoredCursor {
  /** Moves to the next member, and says whether there is one. */
  boolean next();

  byte[] member();

  /** Gives the member without copying it. */
  void member(ByteSink sink);

  double score();
}
