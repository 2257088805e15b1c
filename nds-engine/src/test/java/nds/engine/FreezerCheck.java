package nds.engine;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.HashSet;
import java.util.Set;
import java.util.function.BiConsumer;
import nds.engine.internal.freezer.Freezer;
import nds.engine.internal.freezer.FreezerCursor;
import nds.engine.internal.tier.Head;
import nds.engine.internal.tier.RowKind;
import nds.engine.internal.tier.StoredCatalog;

/** Reads a freezer's raw rows, and asserts that they agree with each other and with the catalog. */
record FreezerCheck(long keys, long expiryEntries, long pages, long garbageEntries) {
  static FreezerCheck of(Freezer freezer) {
    long[] totals = new long[4];
    for (StoredCatalog.Entry entry : StoredCatalog.of(freezer).entries()) {
      checkFamily(
          freezer, entry.family(), entry.counts().keys(), entry.counts().expiringKeys(), totals);
    }
    return new FreezerCheck(totals[0], totals[1], totals[2], totals[3]);
  }

  private static void checkFamily(
      Freezer freezer, int family, long keys, long expiring, long[] totals) {
    Set<String> wantedEntries = new HashSet<>();
    Set<Long> owners = new HashSet<>();
    long heads =
        visit(
            freezer,
            family,
            RowKind.HEAD,
            (key, value) -> {
              Head head = Head.of(value);
              if (head.expires()) {
                wantedEntries.add(text(RowKind.numberKey(head.expiresAtMillis())) + text(key));
              }
              assertThat(!head.isPaged() || owners.add(head.valueId()))
                  .as("one head a value")
                  .isTrue();
            });
    assertThat(heads).as("key count").isEqualTo(keys);
    assertThat(wantedEntries).as("expiring count").hasSize((int) expiring);
    Set<String> entries = new HashSet<>();
    totals[0] += heads;
    totals[1] += visit(freezer, family, RowKind.EXPIRY, (key, value) -> entries.add(text(key)));
    assertThat(entries).as("expiry index").isEqualTo(wantedEntries);
    // The queue before the pages, because the collector may be deleting them in the other order.
    totals[3] +=
        visit(
            freezer,
            family,
            RowKind.GARBAGE,
            (key, value) ->
                assertThat(owners.add(RowKind.numberAt(key, 0)))
                    .as("garbage has no head")
                    .isTrue());
    totals[2] +=
        visit(
            freezer,
            family,
            RowKind.PAGE,
            (key, value) ->
                assertThat(owners.contains(RowKind.numberAt(key, 0)))
                    .as("a page has an owner")
                    .isTrue());
  }

  private static long visit(
      Freezer freezer, int family, RowKind kind, BiConsumer<byte[], byte[]> visitor) {
    long rows = 0;
    try (FreezerCursor cursor = freezer.cursor(family, kind.endKey())) {
      for (boolean more = cursor.seek(kind.diskKey(new byte[0]));
          more;
          more = cursor.next(), rows++) {
        visitor.accept(RowKind.withoutPrefix(cursor.key()), cursor.value(Head.MAX_BYTES));
      }
    }
    return rows;
  }

  private static String text(byte[] bytes) {
    return new String(bytes, ISO_8859_1);
  }
}
