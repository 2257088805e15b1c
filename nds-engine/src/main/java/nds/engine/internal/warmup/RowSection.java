package nds.engine.internal.warmup;

import java.util.ArrayList;
import java.util.List;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.format.StoredCatalog;
import nds.engine.internal.rows.Catalog;
import nds.engine.internal.rows.ColumnFamily;
import nds.eviction.RowSpace;

/** The heads or the pages of one database. */
record RowSection(int database, ColumnFamily family, RowKind kind) {
  /** All heads come before all pages, which are of no use without them. */
  static List<RowSection> allOf(Catalog catalog) {
    List<RowSection> sections = new ArrayList<>();
    for (RowKind kind : List.of(RowKind.HEAD, RowKind.PAGE)) {
      for (int database = StoredCatalog.SYSTEM_DATABASE;
          database < catalog.databases();
          database++) {
        ColumnFamily family = catalog.columnFamily(database);
        if (family != null) {
          sections.add(new RowSection(database, family, kind));
        }
      }
    }
    return sections;
  }

  boolean hasPages() {
    return kind == RowKind.PAGE;
  }

  RowSpace space() {
    return family.space(kind);
  }
}
