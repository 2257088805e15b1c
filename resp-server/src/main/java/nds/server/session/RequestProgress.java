package nds.server.session;

import org.jspecify.annotations.Nullable;

/** What a session remembers between the tries of one request. */
public final class RequestProgress {
  /** How often the request has waited for rows from the disk. */
  public int fetches;

  /** The rows from the disk that its tries have used. */
  public long coldRows;

  /** The look-ups that its last try counted, which the next try must not count again. */
  public long countedLookups;

  /** The seed of its random choices, or 0 until it makes one. */
  public long randomSeed;

  /** Whether it has already been delayed for a replica's sake. */
  public boolean throttled;

  /** Whether it has already been delayed to keep pace with a flush. */
  public boolean paced;

  /** Whether it has already waited until the departure of its keys was durable. */
  public boolean awaitedMove;

  /** Whether the target of a move has said that it lacks the keys, or null if it was not asked. */
  public @Nullable Boolean targetLacksKeys;

  /** Whether it has proved too long to run in one piece. */
  public boolean isLong;

  /** The work of its rolled-back tries, in pages. They all share one limit. */
  public long pagesWasted;

  boolean begun;

  void reset() {
    fetches = 0;
    countedLookups = 0;
    randomSeed = 0;
    throttled = false;
    paced = false;
    awaitedMove = false;
    targetLacksKeys = null;
    isLong = false;
    pagesWasted = 0;
    begun = false;
  }
}
