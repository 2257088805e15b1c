package nds.engine.internal.keyspace;

import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import nds.engine.DiskRead;
import nds.engine.ScanPage;
import nds.engine.ValueException;
import nds.engine.ValueType;
import nds.engine.internal.packed.PackedArrays;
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
  record Stretch(Collection<byte[]> keys, byte @Nullable [] nextKey) {}

  /** Where a stretch ends: at so many keys examined, or so many bytes of keys found. */
  private record Limit(long count, long bytes) {}

  static final byte[] START = {};

  private static final long STEP_BYTES = 4 << 20;
  private static final long ALL_KEYS_BYTES = 128 << 20;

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
        new Limit(count, STEP_BYTES),
        pattern,
        types,
        stretch ->
            new ScanPage<>(cursors.remember(database, stretch.nextKey), List.copyOf(stretch.keys)));
  }

  public DiskRead<Collection<byte[]>> all(int database, @Nullable Glob pattern) {
    Limit limit = new Limit(Long.MAX_VALUE, ALL_KEYS_BYTES);
    return read(database, START, limit, pattern, type -> true, KeyScans::requireWhole);
  }

  /** Examines up to so many keys of a range. A replacement of the data makes the read fail. */
  <T> DiskRead<T> stretch(
      Family family,
      byte[] fromKey,
      byte @Nullable [] endKey,
      long count,
      Function<Stretch, T> finish) {
    RangeRead.Query query =
        new RangeRead.Query(fromKey, endKey, count, STEP_BYTES, Head.MAX_BYTES, key -> true);
    return new TwoPartRead<>(
        tier.workers, step.costs, prepare(family, query, type -> true), finish);
  }

  private static Collection<byte[]> requireWhole(Stretch stretch) {
    if (stretch.nextKey != null) {
      throw new ValueException(
          "the keys that match take more than "
              + (ALL_KEYS_BYTES >> 20)
              + " MB: list them with SCAN");
    }
    return stretch.keys;
  }

  private static RangeRead.Query query(byte[] fromKey, Limit limit, @Nullable Glob pattern) {
    byte[] prefix = pattern == null ? START : pattern.literalPrefix();
    return new RangeRead.Query(
        Arrays.compareUnsigned(fromKey, prefix) > 0 ? fromKey : prefix,
        RangeRead.endOfPrefix(prefix),
        limit.count,
        limit.bytes,
        Head.MAX_BYTES,
        pattern == null || pattern.matchesEverything() ? key -> true : pattern::matches);
  }

  /** Fixes the view now; the result must be called, once, on any thread. */
  private Supplier<Stretch> prepare(
      Family family, RangeRead.Query query, Predicate<ValueType> types) {
    RangeRead range = new RangeRead(tier, family, RowKind.HEAD, query);
    long nowMillis = step.nowMillis();
    return () -> {
      PackedArrays keys = new PackedArrays();
      byte[] nextKey =
          range.read(
              (key, value) -> {
                Head head = Head.of(value);
                if (!head.isExpiredAt(nowMillis) && types.test(head.type())) {
                  keys.add(key);
                }
              },
              () -> keys.bytes() >= query.maxDirtyKeyBytes());
      return new Stretch(keys, nextKey);
    };
  }

  private <T> DiskRead<T> read(
      int database,
      byte[] fromKey,
      Limit limit,
      @Nullable Glob pattern,
      Predicate<ValueType> types,
      Function<Stretch, T> finish) {
    RangeRead.Query query = query(fromKey, limit, pattern);
    return new RestartingRead<>(
        tier,
        () -> {
          Family family = tier.catalog.family(database);
          if (family == null || family.keys() == 0) {
            return new TwoPartRead.Ready<>(finish.apply(new Stretch(List.of(), null)));
          }
          return new TwoPartRead<>(tier.workers, step.costs, prepare(family, query, types), finish);
        });
  }
}
