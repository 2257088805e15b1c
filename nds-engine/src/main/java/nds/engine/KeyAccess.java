package nds.engine;

/** How much of a key a command needs, which decides what is read if the key is cold. */
public enum KeyAccess {
  /** Its value, or the root of a large one. */
  VALUE,

  /** Only its {@link KeySummary}, which the key directory has. */
  SUMMARY,

  /**
   * Nothing, because a string is stored in its place. Where that write cannot be blind, it needs
   * the summary.
   */
  OVERWRITE
}
