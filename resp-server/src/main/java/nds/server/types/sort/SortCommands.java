package nds.server.types.sort;

import static nds.engine.types.ListValue.End.LEFT;
import static nds.engine.types.ListValue.End.RIGHT;
import static nds.server.command.KeySpec.foundKeys;
import static nds.server.command.KeySpec.key;

import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.Supplier;
import nds.engine.Database;
import nds.engine.KeyInfo;
import nds.engine.NotInMemoryException;
import nds.engine.Prefetch;
import nds.engine.ValueType;
import nds.engine.types.CollectionValue;
import nds.engine.types.ExternalSorter;
import nds.engine.types.ListValue;
import nds.engine.types.MemberCursor;
import nds.engine.types.SetValue;
import nds.engine.types.SortedRange;
import nds.engine.types.SortedSetValue;
import nds.server.command.Call;
import nds.server.command.ChunkedEffect;
import nds.server.command.CommandTable;
import nds.server.types.Span;
import org.jspecify.annotations.Nullable;

/** SORT and SORT_RO. An instance is one run of either. */
public final class SortCommands {
  private static final String SYNTAX =
      " key [BY pattern] [LIMIT offset count] [GET pattern [GET pattern ...]] [ASC|DESC] [ALPHA]";
  private static final int MAX_PREFETCHED_KEYS = 1024;
  private static final int MAX_BATCH_BYTES = 256 * 1024;
  private static final byte[] EMPTY = {};

  /** Gives elements one at a time, and then null. */
  @FunctionalInterface
  private interface Elements {
    byte @Nullable [] next();
  }

  private final Call call;
  private final Database database;
  private final SortOptions options;

  private SortCommands(Call call, boolean mayStore) {
    this.call = call;
    this.database = call.db();
    this.options = new SortOptions(call, mayStore);
  }

  public static void register(CommandTable table) {
    CommandTable.Group cmds = table.group("generic", "@set @sortedset @list @dangerous");
    // The keys that BY and GET read depend on the data.
    var patterns = foundKeys("RO access", (args, indexes) -> {});
    cmds.add(
            "sort" + SYNTAX + " [STORE destination]",
            "Returns or stores the elements of a list, set or sorted set in order.")
        .runs(
            call -> new SortCommands(call, true).run(),
            "write denyoom reads_unnamed_keys",
            key(1, "RO access"),
            patterns,
            foundKeys("OW update", SortOptions::findDestination));
    cmds.add("sort_ro" + SYNTAX, "Does SORT without STORE.")
        .runs(
            call -> new SortCommands(call, false).run(), "readonly", key(1, "RO access"), patterns);
  }

  private void run() {
    CollectionValue source = openSource();
    Span span = options.span(source.size());
    Elements elements =
        options.unsorted && !(source instanceof SetValue)
            ? walk(source, options.descending, span.first())
            : sort(walk(source, false, 0), span);
    if (options.destination == null) {
      call.reply().array(span.count() * Math.max(1, options.gets.size()));
      forEachResult(elements, span.count(), call.reply()::bulkOrNull);
    } else {
      store(elements, span.count(), options.destination);
    }
  }

  private CollectionValue openSource() {
    KeyInfo info = database.describe(call.key());
    if (info == null) {
      return ListValue.draft(database);
    }
    if (info.type() == ValueType.SET) {
      return SetValue.at(database, call.key());
    }
    return info.type() == ValueType.ZSET
        ? SortedSetValue.at(database, call.key())
        : ListValue.at(database, call.key());
  }

  /** A set has no order of its own, so it is only ever walked whole and forwards. */
  private static Elements walk(CollectionValue source, boolean backwards, long skipped) {
    if (source instanceof SetValue set) {
      MemberCursor members = set.members();
      return elements(members::next, members::member);
    }
    if (source instanceof SortedSetValue set) {
      SortedRange all = backwards ? set.all().reversed() : set.all();
      var members = all.limit(skipped, set.size()).cursor();
      return elements(members::next, members::member);
    }
    Iterator<byte[]> list = ((ListValue) source).iterator(backwards ? RIGHT : LEFT, skipped);
    return elements(list::hasNext, list::next);
  }

  /** Sorts the elements, and returns them from the span's first index on. */
  private Elements sort(Elements source, Span span) {
    SortPattern by = options.unsorted ? null : options.by;
    SortOrder order = order();
    ExternalSorter sorter =
        new ExternalSorter(database, options.descending ? order.reversed() : order, span.end());
    List<SortPattern> patterns = by == null ? List.of() : List.of(by);
    forEach(
        source,
        Long.MAX_VALUE,
        patterns,
        element ->
            sorter.add(
                order.toRecord(element, by == null ? element : by.lookUp(database, element))));
    Iterator<byte[]> records = sorter.sorted();
    for (long i = 0; i < span.first(); i++) {
      records.next();
    }
    return elements(records::hasNext, () -> SortOrder.elementOf(records.next()));
  }

  private SortOrder order() {
    if (options.unsorted) {
      // What is stored, or seen by a script, must be the same on every server.
      return SortOrder.ELEMENT;
    }
    if (options.alphabetic) {
      return options.by == null ? SortOrder.ELEMENT : SortOrder.TEXT;
    }
    return SortOrder.NUMBER;
  }

  private void store(Elements elements, long count, byte[] destination) {
    ListValue result = ListValue.draft(database);
    // Elements of equal weight may come in another order on Redis.
    ChunkedEffect pushes =
        order() == SortOrder.TEXT ? ChunkedEffect.replacing(call, "RPUSH", destination) : null;
    forEachResult(
        elements,
        count,
        found -> {
          byte[] element = found == null ? EMPTY : found;
          result.push(RIGHT, element);
          if (pushes != null) {
            pushes.add(element);
          }
        });
    if (pushes != null) {
      pushes.finish();
    }
    call.storeResult(result, destination, 'l', "sortstore");
  }

  private void forEachResult(Elements elements, long count, Consumer<byte @Nullable []> results) {
    forEach(
        elements,
        count,
        options.gets,
        element -> {
          if (options.gets.isEmpty()) {
            results.accept(element);
          }
          for (SortPattern get : options.gets) {
            results.accept(get.lookUp(database, element));
          }
        });
  }

  /** Takes the elements in batches, so that the cold keys of each batch are fetched together. */
  private void forEach(
      Elements elements, long count, List<SortPattern> patterns, Consumer<byte[]> action) {
    int batchSize = Math.max(1, MAX_PREFETCHED_KEYS / Math.max(1, patterns.size()));
    for (long left = count; left > 0; ) {
      List<byte[]> batch = nextBatch(elements, Math.min(left, batchSize));
      if (batch.isEmpty()) {
        return;
      }
      left -= batch.size();
      call.fetchIfLong(fetch -> addKeys(fetch, patterns, batch));
      try {
        batch.forEach(action);
      } catch (NotInMemoryException cold) {
        addKeys(cold.missing(), patterns, batch);
        throw cold;
      }
    }
  }

  private static List<byte[]> nextBatch(Elements elements, long maxSize) {
    List<byte[]> batch = new ArrayList<>();
    for (long bytes = 0; batch.size() < maxSize && bytes < MAX_BATCH_BYTES; ) {
      byte[] element = elements.next();
      if (element == null) {
        break;
      }
      batch.add(element);
      bytes += element.length;
    }
    return batch;
  }

  private void addKeys(Prefetch fetch, List<SortPattern> patterns, List<byte[]> elements) {
    for (SortPattern pattern : patterns) {
      elements.forEach(element -> pattern.addKeyTo(fetch, database, element));
    }
  }

  private static Elements elements(BooleanSupplier hasNext, Supplier<byte[]> next) {
    return () -> hasNext.getAsBoolean() ? next.get() : null;
  }
}
