package nds.server.types.stream;

/** How the removal of an entry treats the consumer groups that still refer to it. */
enum References {
  /** The entry goes, and its id stays pending. */
  KEEPREF,
  /** The entry goes, and no group has its id pending any more. */
  DELREF,
  /** The entry stays until every group has read and acknowledged it. */
  ACKED;

  static final String SYNTAX = "[KEEPREF|DELREF|ACKED]";
}
