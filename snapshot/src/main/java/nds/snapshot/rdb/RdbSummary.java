package nds.snapshot.rdb;

import java.util.List;
import java.util.Map;
import java.util.OptionalLong;

/**
 * The result of loading an RDB.
 *
 * @param keys the number of keys stored
 * @param expiredKeys the number of keys left out because they had expired
 * @param skippedCount the number of modules' keys and metadata left out
 * @param skipped a description of each of the first 100 of those
 * @param aux the auxiliary fields other than scripts, with names in lower case: {@code repl-id},
 *     {@code repl-offset}, {@code repl-stream-db}, {@code redis-ver} and so on
 */
public record RdbSummary(
    int version,
    long bytes,
    long keys,
    long expiredKeys,
    long scripts,
    long functions,
    long skippedCount,
    List<String> skipped,
    Map<String, String> aux) {

  /** Empty unless NDS wrote the file, with all its databases. */
  public OptionalLong dbVersion() {
    try {
      return OptionalLong.of(
          Long.parseUnsignedLong(aux.getOrDefault(Format.AUX_DBVERSION, ""), 16));
    } catch (NumberFormatException e) {
      return OptionalLong.empty();
    }
  }
}
