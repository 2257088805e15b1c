package nds.engine.internal.freezer;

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
 * The column families that hold the databases of one open RocksDB, by family id. Any thread may
 * call {@link #ids}, {@link #contains} and {@link #use}. The other methods are for the thread that
 * commits.
 *
 * <p>Each call that creates or drops families makes RocksDB write, sync and parse an OPTIONS file
 * that describes every family, which takes about a millisecond for each. Families are therefore
 * created and dropped in batches. When there are many, a batch also spans flushes: spare families
 * are created for the next ids, and obsolete ones wait to be dropped together. A crash may leave
 * both kinds behind. The catalog names neither, so the next start drops them.
 */
final class RocksFamilies {
  private static final String NAME_PREFIX = "data-";

  /** With no more families than this, an OPTIONS file is too cheap to be worth avoiding. */
  private static final int FEW = 32;

  /** An obsolete family keeps its files for at most this many reviews, which come each second. */
  private static final int MAX_REVIEWS_BEFORE_DROP = 5;

  private final RocksDB db;
  private final ColumnFamilyOptions options;
  private final Map<Integer, RocksFamily> live = new ConcurrentHashMap<>();
  private final Map<Integer, RocksFamily> spare = new HashMap<>();
  private final Map<Integer, RocksFamily> obsolete = new HashMap<>();
  private int highestCreatedId;
  private int sparesLastCreated;
  private int reviewsSinceDrop;

  /** Takes the families that RocksDB was opened with. */
  RocksFamilies(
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
        live.put(id, new RocksFamily(handles.get(i)));
      }
    }
  }

  List<Integer> ids() {
    return List.copyOf(live.keySet());
  }

  boolean contains(int id) {
    return live.containsKey(id);
  }

  /** Returns the family, for the caller to close, or null if there is none. */
  @Nullable RocksFamily use(int id) {
    RocksFamily family = live.get(id);
    return family != null && family.tryUse() ? family : null;
  }

  /** Returns the handle of a family that {@link #createMissing} has been given. */
  ColumnFamilyHandle handle(int id) {
    return requireNonNull(live.get(id)).handle;
  }

  void createMissing(List<Integer> ids) throws RocksDBException {
    SortedSet<Integer> missing = new TreeSet<>();
    for (int id : ids) {
      RocksFamily ready = spare.remove(id);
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

  /** Makes every other family obsolete. Such a family reads as empty from now on. */
  void retain(List<Integer> ids) {
    Set<Integer> wanted = new HashSet<>(ids);
    for (int id : ids()) {
      if (!wanted.contains(id)) {
        RocksFamily family = requireNonNull(live.remove(id));
        family.markUnwanted();
        obsolete.put(id, family);
      }
    }
    if (live.size() <= FEW || obsolete.size() >= live.size() / 4) {
      dropObsolete();
    }
  }

  /** Drops the obsolete families if they have waited long enough. */
  void review(boolean isShortOfRoom) {
    if (!obsolete.isEmpty()
        && (++reviewsSinceDrop >= MAX_REVIEWS_BEFORE_DROP || isShortOfRoom || live.size() <= FEW)) {
      dropObsolete();
    }
  }

  /**
   * Drops the obsolete families that are not in use. The others wait, since RocksJava has no
   * exception for work on a family that was dropped.
   */
  void dropObsolete() {
    List<ColumnFamilyHandle> unused = new ArrayList<>();
    for (var families = obsolete.values().iterator(); families.hasNext(); ) {
      RocksFamily family = families.next();
      if (family.tryRetire()) {
        unused.add(family.handle);
        families.remove();
      }
    }
    if (unused.isEmpty()) {
      return;
    }
    reviewsSinceDrop = 0;
    try {
      db.dropColumnFamilies(unused);
    } catch (RocksDBException e) {
      LoggerFactory.getLogger(RocksFamilies.class)
          .warn(
              "A flushed database keeps its files until the freezer is reopened: {}",
              e.getMessage());
    } finally {
      // RocksJava keeps every handle in a list, from which closing it would not remove it.
      unused.forEach(db::destroyColumnFamilyHandle);
    }
  }

  /** Drops every family that is not live, before RocksDB is closed. */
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
    // A family that a crash left behind may have one of these names.
    if (!Collections.disjoint(obsolete.keySet(), ids)) {
      dropObsolete();
    }
    List<byte[]> names = ids.stream().map(id -> (NAME_PREFIX + id).getBytes(US_ASCII)).toList();
    List<ColumnFamilyHandle> handles = db.createColumnFamilies(options, names);
    for (int i = 0; i < ids.size(); i++) {
      (i < missing.size() ? live : spare).put(ids.get(i), new RocksFamily(handles.get(i)));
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
