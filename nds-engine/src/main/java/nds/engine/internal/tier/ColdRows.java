package nds.engine.internal.tier;

import nds.engine.NotInMemoryException;

/**
 * A miss in a command that may park. Callers on the way up add the rows that they would want next.
 */
public final class ColdRows extends NotInMemoryException {
  private final transient RowFetch fetch;

  ColdRows(RowFetch fetch) {
    this.fetch = fetch;
  }

  @Override
  public RowFetch missing() {
    return fetch;
  }
}
