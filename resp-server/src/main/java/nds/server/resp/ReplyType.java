package nds.server.resp;

/** The types of RESP3, each with the byte that starts it. */
public enum ReplyType {
  SIMPLE('+'),
  ERROR('-'),
  INTEGER(':'),
  BULK('$'),
  NULL('_'),
  /** Its text is "t" or "f". */
  BOOLEAN('#'),
  DOUBLE(','),
  BIG_NUMBER('('),
  /** Its text starts with three letters of format and a colon. */
  VERBATIM('='),
  ARRAY('*'),
  MAP('%'),
  SET('~'),
  PUSH('>');

  final char marker;

  ReplyType(char marker) {
    this.marker = marker;
  }
}
