package nds.engine.types.json;

/** What a JSON value is. A number is an integer if it was written as one and fits 64 bits. */
public enum JsonKind {
  NULL,
  BOOLEAN,
  INTEGER,
  DOUBLE,
  STRING,
  ARRAY,
  OBJECT;

  public boolean isNumber() {
    return this == INTEGER || this == DOUBLE;
  }

  public boolean isContainer() {
    return this == ARRAY || this == OBJECT;
  }
}
