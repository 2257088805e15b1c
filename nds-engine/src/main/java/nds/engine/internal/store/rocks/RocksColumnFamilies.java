package nds.engine.internal.store.rocks;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;
import org.rocksdb.ColumnFamilyHandle;
import org.rocksdb.ColumnFamilyOptions;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.slf4j.LoggerFactory;

/**
 * The column families that hold the databases of one open RocksDB, by column family id. Any thread
 * may call {@link #ids}, {@link #contains} and {@link #use}. The other methods are for the thread
 * that commits.
 *
 * <p>Each call that creates or drops column families makes RocksDB write, sync and parse an OPTIONS
 * file that describes every column family, which takes about a millisecond for each. Column
 * families are therefore created and dropped in batches. When there are many, a batch also spans
 * flushes: spare column families are created for the next ids, and obsolete ones wait to be dropped
 * together. A crash may leave both kinds behind. The catalog names neither, so the next start drops
 * them.
 */
final class RocksColumnFamilies {
  private static final String NAME_PREFIX = "data-";

  /** With no more column families than this, an OPTIONS file is too cheap to be worth avoiding. */
  private static final int FEW = 32;

  /** An obsolete column family is dropped after this many health checks, one a second. */
  private static final int MAX_CHECKS_BEFORE_DROP = 5;

  private final RocksDB db;
  private final ColumnFamilyOptions options;
  private final Map<Integer, RocksColumnFamily> live = new ConcurrentHashMap<>();
  private final Map<Integer, RocksColumnFamily> spare = new HashMap<>();
  private final Map<Integer, RocksColumnFamily> obsolete = new HashMap<>();
  private int highestCreatedId;
  private int sparesLastCreated;
  private int checksSinceDrop;

  /** Takes the column families that RocksDB was opened with. */
  RocksColumnFamilies(
      RocksDB db,
      ColumnFamilyOptions options,
      List<byte[]> names,
      List<ColumnFamilyHandle> handles) {
    this.db = db;
    this.options = options;
    for (int i = 0; i < names.size(); i++) {
      String name = new String(names.get(i), US_ASCII);
      if (name.startsWith(NAME_PREFIX)) {
        int id = Integer.parseInt(name.substring(NAME_PREFIX.length()));
        live.put(id, new RocksColumnFamily(handles.get(i)));
      }
    }
  }

  List<Integer> ids() {
    return List.copyOf(live.keySet());
  }

  boolean contains(int id) {
    return live.containsKey(id);
  }

  /** Returns the column family, for the caller to close, or null if there is none. */
  @Nullable RocksColumnFamily use(int id) {
    RocksColumnFamily family = live.get(id);
    return family != null && family.tryUse() ? family : null;
  }

  /** Returns a column family that {@link #createMissing} has been given. */
  RocksColumnFamily get(int id) {
    return requireNonNull(live.get(id));
  }

  void createMissing(List<Integer> ids) throws RocksDBException {
    SortedSet<Integer> missing = new TreeSet<>();
    for (int id : ids) {
      RocksColumnFamily ready = spare.remove(id);
      if (ready != null) {
        live.put(id, ready);
      } else if (!live.containsKey(id)) {
        missing.add(id);
      }
    }
    if (!missing.isEmpty()) {
      create(missing);
    }
  }

  /** Makes every other column family obsolete. Such a column family reads as empty from now on. */
  void retain(List<Integer> ids) {
    Set<Integer> wanted = new HashSet<>(ids);
    for (int id : ids()) {
      if (!wanted.contains(id)) {
        RocksColumnFamily family = requireNonNull(live.remove(id));
        family.markObsolete();
        obsolete.put(id, family);
      }
    }
    if (live.size() <= FEW || obsolete.size() >= live.size() / 4) {
      dropObsolete();
    }
  }

  /** Drops the obsolete column families if they have waited long enough. */
  void dropObsoleteIfWaited(boolean isLowOnSpace) {
    if (!obsolete.isEmpty()
        && (++checksSinceDrop >= MAX_CHECKS_BEFORE_DROP || isLowOnSpace || live.size() <= FEW)) {
      dropObsolete();
    }
  }

  /**
   * Drops the obsolete column families that are not in use. The others wait, since RocksJava has no
   * exception for work on a column family that was dropped.
   */
  void dropObsolete() {
    List<ColumnFamilyHandle> unused = new ArrayList<>();
    for (var families = obsolete.values().iterator(); families.hasNext(); ) {
      RocksColumnFamily family = families.next();
      if (family.tryRetire()) {
        unused.add(family.handle);
        families.remove();
      }
    }
    if (unused.isEmpty()) {
      return;
    }
    checksSinceDrop = 0;
    try {
      db.dropColumnFamilies(unused);
    } catch (RocksDBException e) {
      LoggerFactory.getLogger(RocksColumnFamilies.class)
          .warn(
              "A flushed database keeps its files until the freezer is reopened: {}",
              e.getMessage());
    } finally {
      // RocksJava keeps every handle in a list, from which closing it would not remove it.
      unused.forEach(db::destroyColumnFamilyHandle);
    }
  }

  /** Drops every column family that is not live, before RocksDB is closed. */
  void dropSpareAndObsolete() {
    discardSpares();
    dropObsolete();
  }

  private void create(SortedSet<Integer> missing) throws RocksDBException {
    discardSpares();
    int spares = sparesToCreate(missing.first());
    List<Integer> ids = new ArrayList<>(missing);
    for (int id = missing.last() + 1; id <= missing.last() + spares && !contains(id); id++) {
      ids.add(id);
    }
    // A column family that a crash left behind may have one of these names.
    if (!Collections.disjoint(obsolete.keySet(), ids)) {
      dropObsolete();
    }
    List<byte[]> names = ids.stream().map(id -> (NAME_PREFIX + id).getBytes(US_ASCII)).toList();
    List<ColumnFamilyHandle> handles = db.createColumnFamilies(options, names);
    for (int i = 0; i < ids.size(); i++) {
      (i < missing.size() ? live : spare).put(ids.get(i), new RocksColumnFamily(handles.get(i)));
    }
    highestCreatedId = ids.get(ids.size() - 1);
    sparesLastCreated = spares;
  }

  /** Like a read-ahead window, this doubles while ids come in sequence, and is otherwise zero. */
  private int sparesToCreate(int firstMissingId) {
    boolean isInSequence = firstMissingId == highestCreatedId + 1;
    return live.size() > FEW && isInSequence
        ? Math.min(Math.max(2 * sparesLastCreated, 4), live.size() / 4)
        : 0;
  }

  private void discardSpares() {
    obsolete.putAll(spare);
    spare.clear();
  }
}
