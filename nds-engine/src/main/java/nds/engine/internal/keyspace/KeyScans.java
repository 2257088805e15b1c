package nds.engine.internal.keyspace;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import nds.engine.DiskRead;
import nds.engine.ScanPage;
import nds.engine.ValueType;
import nds.engine.internal.tier.Family;
import nds.engine.internal.tier.Head;
import nds.engine.internal.tier.RangeRead;
import nds.engine.internal.tier.RowKind;
import nds.engine.internal.tier.Tier;
import nds.engine.text.Glob;
import org.jspecify.annotations.Nullable;

/** Lists a database's live keys in byte order. A pattern's literal prefix becomes a seek. */
public final class KeyScans {
  /** Keys that were found, and the key to go on from, if there is one. */
  record Stretch(List<byte[]> keys, byte @Nullable [] nextKey) {}

  private static final byte[] START = {};

  private final Tier tier;
  private final Step step;
  private final Cursors cursors;

  public KeyScans(Tier tier, Step step, Cursors cursors) {
    this.tier = tier;
    this.step = step;
    this.cursors = cursors;
  }

  public DiskRead<ScanPage<byte[]>> scan(
      int database, long cursor, long count, @Nullable Glob pattern, Predicate<ValueType> types) {
    return read(
        database,
        cursors.recall(database, cursor),
        count,
        pattern,
        types,
        stretch -> new ScanPage<>(cursors.remember(database, stretch.nextKey), stretch.keys));
  }

  public DiskRead<List<byte[]>> all(int database, @Nullable Glob pattern) {
    return read(database, START, Long.MAX_VALUE, pattern, type -> true, Stretch::keys);
  }

  /** Fixes the view now; the result must be called, once, on any thread. */
  Supplier<Stretch> prepare(
      Family family,
      byte[] fromKey,
      long count,
      @Nullable Glob pattern,
      Predicate<ValueType> types) {
    byte[] prefix = pattern == null ? START : pattern.literalPrefix();
    RangeRead.Query query =
        new RangeRead.Query(
            Arrays.compareUnsigned(fromKey, prefix) > 0 ? fromKey : prefix,
            RangeRead.endOfPrefix(prefix),
            count,
            Head.MAX_BYTES,
            pattern == null || pattern.matchesEverything() ? key -> true : pattern::matches);
    RangeRead range = new RangeRead(tier, family, RowKind.HEAD, query);
    long nowMillis = step.nowMillis();
    return () -> {
      List<byte[]> keys = new ArrayList<>();
      byte[] nextKey =
          range.read(
              (key, value) -> {
                Head head = Head.of(value);
                if (!head.isExpiredAt(nowMillis) && types.test(head.type())) {
                  keys.add(key);
                }
              });
      return new Stretch(keys, nextKey);
    };
  }

  private <T> DiskRead<T> read(
      int database,
      byte[] fromKey,
      long count,
      @Nullable Glob pattern,
      Predicate<ValueType> types,
      Function<Stretch, T> finish) {
    Family family = tier.catalog.family(database);
    if (family == null || family.keys() == 0) {
      return new TwoPartRead.Ready<>(finish.apply(new Stretch(List.of(), null)));
    }
    return new TwoPartRead<>(tier.workers, prepare(family, fromKey, count, pattern, types), finish);
  }
}
