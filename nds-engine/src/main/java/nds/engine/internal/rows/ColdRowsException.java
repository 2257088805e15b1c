package nds.engine.internal.rows;

import nds.engine.NotInMemoryException;

/** A miss in a non-blocking transaction. Callers that it passes add the rows they need next. */
public final class ColdRowsException extends NotInMemoryException {
  private final transient RowFetch fetch;

  ColdRowsException(RowFetch fetch) {
    this.fetch = fetch;
  }

  @Override
  public RowFetch missing() {
    return fetch;
  }
}
