package nds.engine.internal.warmth;

import java.util.ArrayList;
import java.util.List;
import nds.engine.internal.tier.Catalog;
import nds.engine.internal.tier.Family;
import nds.engine.internal.tier.RowKind;
import nds.eviction.RowSpace;

/** The heads or the pages of one database. */
record Shelf(int database, Family family, RowKind kind) {
  /** All heads come before all pages, which are of no use without them. */
  static List<Shelf> allOf(Catalog catalog) {
    List<Shelf> shelves = new ArrayList<>();
    for (RowKind kind : List.of(RowKind.HEAD, RowKind.PAGE)) {
      for (int database = Catalog.SYSTEM_DATABASE; database < catalog.databases(); database++) {
        Family family = catalog.family(database);
        if (family != null) {
          shelves.add(new Shelf(database, family, kind));
        }
      }
    }
    return shelves;
  }

  boolean hasPages() {
    return kind == RowKind.PAGE;
  }

  RowSpace space() {
    return hasPages() ? family.pages() : family.heads();
  }
}
