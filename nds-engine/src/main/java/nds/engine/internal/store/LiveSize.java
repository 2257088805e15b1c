package nds.engine.internal.store;

import java.util.Map;

/**
 * An estimate of the disk space that the data of the last commit would take without any garbage.
 *
 * @param families by their ids
 */
public record LiveSize(Map<Integer, OfFamily> families) {
  /** Live data beyond this share of a limit on disk space leaves too little room for garbage. */
  public static final int MAX_PERCENT_OF_LIMIT = 75;

  /**
   * One column family.
   *
   * @param bytesPerKey the mean size of a key's rows, without any pages
   */
  public record OfFamily(long bytes, long bytesPerKey) {}
}
