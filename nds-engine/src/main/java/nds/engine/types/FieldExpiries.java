package nds.engine.types;

import static nds.engine.Database.NO_EXPIRY;

import java.util.ArrayList;
import java.util.List;
import nds.engine.internal.btree.Tree;
import nds.engine.internal.btree.TreeCursor;
import nds.engine.internal.format.FieldExpiryLayout;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.value.PagedValue;
import org.jspecify.annotations.Nullable;

/**
 * The expiries of a hash's fields, in the {@link FieldExpiryLayout}. The head has the earliest, so
 * neither tree is read to learn that no field has expired.
 */
final class FieldExpiries {
  private FieldExpiries() {}

  static boolean anyExpired(PagedValue hash) {
    return hash.fieldDueMillis() != NO_EXPIRY && hash.fieldDueMillis() < hash.expiryHorizonMillis();
  }

  static boolean isExpired(PagedValue hash, byte[] field) {
    if (!anyExpired(hash)) {
      return false;
    }
    long millis = get(hash, field);
    return millis != NO_EXPIRY && millis < hash.expiryHorizonMillis();
  }

  /** Counts the fields that have expired and are not deleted yet. They come first by time. */
  static long countExpired(PagedValue hash) {
    return anyExpired(hash)
        ? byTime(hash).lowerBound(RowKind.numberKey(hash.expiryHorizonMillis()))
        : 0;
  }

  static long get(PagedValue hash, byte[] field) {
    return hash.fieldDueMillis() == NO_EXPIRY ? NO_EXPIRY : decode(byField(hash).get(field));
  }

  /** Sets or, with {@code NO_EXPIRY}, removes an expiry. */
  static void set(PagedValue hash, byte[] field, long millis) {
    long dueMillis = hash.fieldDueMillis();
    if (millis == NO_EXPIRY && dueMillis == NO_EXPIRY) {
      return;
    }
    long oldMillis =
        decode(millis == NO_EXPIRY ? byField(hash).remove(field) : byField(hash).get(field));
    if (millis != NO_EXPIRY) {
      byField(hash).put(field, RowKind.numberKey(millis));
    }
    if (oldMillis == millis) {
      return;
    }
    Tree byTime = byTime(hash);
    if (oldMillis != NO_EXPIRY) {
      byTime.remove(FieldExpiryLayout.timeKey(oldMillis, field));
    }
    if (millis != NO_EXPIRY) {
      byTime.put(FieldExpiryLayout.timeKey(millis, field), new byte[0]);
    }
    if (oldMillis == dueMillis) {
      hash.setFieldDueMillis(byTime.size() == 0 ? NO_EXPIRY : decode(byTime.keyAt(0)));
    } else if (millis != NO_EXPIRY && millis < dueMillis) {
      hash.setFieldDueMillis(millis);
    }
  }

  /** Returns the fields that have expired, earliest first, up to a count and about a size. */
  static List<byte[]> earliestExpired(PagedValue hash, int maxFields, int maxBytes) {
    List<byte[]> fields = new ArrayList<>();
    long bytes = 0;
    long count = Math.min(maxFields, countExpired(hash));
    TreeCursor entry = byTime(hash).forwardFrom(0);
    while (fields.size() < count && bytes < maxBytes && entry.next()) {
      byte[] timeKey = entry.key();

      fields.add(FieldExpiryLayout.fieldOf(timeKey));
      bytes += timeKey.length;
    }
    // The next entry has the hash's new due time. Finding its page cold after the first deletion
    // would roll that back, and the changed pages would have to be read again.
    if (fields.size() < byTime(hash).size()) {
      byTime(hash).keyAt(fields.size());
    }
    return fields;
  }

  /**
   * Numbers the fields that have not expired, and returns where one of them is in the first tree.
   * Those without an expiry come first, and a binary search finds them by their ranks in two trees.
   */
  static long indexOfLive(PagedValue hash, long number) {
    Tree fields = hash.tree(0);
    long persistent = fields.size() - byField(hash).size();
    if (number >= persistent) {
      byte[] timeKey = byTime(hash).keyAt(countExpired(hash) + number - persistent);
      return fields.indexOf(FieldExpiryLayout.fieldOf(timeKey));
    }
    long low = number;
    for (long high = number + byField(hash).size(); low < high; ) {
      long middle = (low + high) >>> 1;
      if (middle + 1 - byField(hash).upperBound(fields.keyAt(middle)) > number) {
        high = middle;
      } else {
        low = middle + 1;
      }
    }
    return low;
  }

  private static long decode(byte @Nullable [] time) {
    return time == null ? NO_EXPIRY : RowKind.numberAt(time, 0);
  }

  private static Tree byField(PagedValue hash) {
    return hash.tree(FieldExpiryLayout.BY_FIELD);
  }

  private static Tree byTime(PagedValue hash) {
    return hash.tree(FieldExpiryLayout.BY_TIME);
  }
}
