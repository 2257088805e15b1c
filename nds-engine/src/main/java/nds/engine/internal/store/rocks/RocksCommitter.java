package nds.engine.internal.store.rocks;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import nds.engine.StorageException;
import nds.engine.internal.store.Commit;
import nds.engine.io.DurableFiles;
import org.jspecify.annotations.Nullable;
import org.rocksdb.ColumnFamilyHandle;
import org.rocksdb.RocksDBException;
import org.rocksdb.WriteBatch;

/**
 * The durability protocol.
 *
 * <p>Small changes go into one synced write batch. Large ones would be copied into the batch, the
 * log and a memtable, so they are written as table files and ingested. RocksJava ingests one column
 * family at a time; the batch therefore lists the staged files and is the commit point, and whoever
 * opens the freezer next finishes the list. Ingesting a file twice is harmless, since no later
 * commit starts until the list is cleared.
 */
final class RocksCommitter {
  static final String STAGING = "staging";
  static final byte[] CATALOG_KEY = "catalog".getBytes(US_ASCII);
  private static final byte[] STAGED_KEY = "staged".getBytes(US_ASCII);

  private final RocksInstance rocks;
  private final Path directory;
  private final Path staging;

  RocksCommitter(RocksInstance rocks, Path directory) {
    this.rocks = rocks;
    this.directory = directory;
    this.staging = directory.resolve(STAGING);
  }

  byte[] catalog() throws RocksDBException {
    byte[] catalog = rocks.db.get(rocks.metadata, CATALOG_KEY);
    if (catalog == null) {
      throw new StorageException(directory + " is damaged: it has no catalog");
    }
    return catalog;
  }

  void commit(Commit commit) throws RocksDBException, IOException {
    List<Integer> staged;
    try (WriteBatch batch = new WriteBatch()) {
      try {
        staged = prepare(commit, batch);
      } catch (RocksDBException | IOException | RuntimeException e) {
        DurableFiles.deleteTree(staging);
        throw e;
      }
      rocks.writeSynced(batch);
    }
    if (!staged.isEmpty()) {
      finishStaged();
    }
  }

  boolean hasStaged() throws RocksDBException {
    return rocks.db.get(rocks.metadata, STAGED_KEY) != null;
  }

  /** Ingests the files of the last commit, and removes those of one that never happened. */
  void finishStaged() throws RocksDBException, IOException {
    List<Integer> staged = stagedFamilies();
    rocks.families.createMissing(staged);
    for (Map.Entry<Integer, List<Path>> files : filesOf(staged).entrySet()) {
      ingest(files.getKey(), files.getValue());
    }
    if (!staged.isEmpty()) {
      clearStaged();
    }
    DurableFiles.deleteTree(staging);
  }

  /** Repairs a truncated log that has lost the first catalog, or the end of a finished commit. */
  void forgetWhatIsGone() throws RocksDBException, IOException {
    if (!filesOf(stagedFamilies()).values().stream()
        .flatMap(List::stream)
        .allMatch(Files::exists)) {
      clearStaged();
    }
    if (rocks.db.get(rocks.metadata, CATALOG_KEY) == null) {
      commit(new Commit(new byte[0], List.of()));
    }
  }

  /** The list names a column family once for each of its files. */
  private List<Integer> stagedFamilies() throws RocksDBException {
    byte[] listed = rocks.db.get(rocks.metadata, STAGED_KEY);
    List<Integer> families = new ArrayList<>();
    for (int at = 0; listed != null && at < listed.length; at += Integer.BYTES) {
      families.add(ByteBuffer.wrap(listed).getInt(at));
    }
    return families;
  }

  private void clearStaged() throws RocksDBException {
    try (WriteBatch batch = new WriteBatch()) {
      batch.delete(rocks.metadata, STAGED_KEY);
      rocks.writeSynced(batch);
    }
  }

  /** Fills the batch, and returns the column family of each file that is staged instead. */
  private List<Integer> prepare(Commit commit, WriteBatch batch)
      throws RocksDBException, IOException {
    List<Integer> staged = new ArrayList<>();
    rocks.families.createMissing(commit.changes().stream().map(Commit.Changes::family).toList());
    Set<Integer> batched = familiesToBatch(commit);
    for (Commit.Changes changes : commit.changes()) {
      if (batched.contains(changes.family())) {
        ColumnFamilyHandle family = rocks.families.get(changes.family()).handle;
        writeRows(
            changes,
            "cannot add to a write batch",
            (key, value) -> {
              if (value == null) {
                batch.delete(family, key);
              } else {
                batch.put(family, key, value);
              }
            });
      } else {
        staged.addAll(Collections.nCopies(stage(changes), changes.family()));
      }
    }
    if (!staged.isEmpty()) {
      DurableFiles.sync(staging);
      DurableFiles.sync(directory);
      ByteBuffer list = ByteBuffer.allocate(staged.size() * Integer.BYTES);
      staged.forEach(list::putInt);
      batch.put(rocks.metadata, STAGED_KEY, list.array());
    }
    batch.put(rocks.metadata, CATALOG_KEY, commit.catalog());
    return staged;
  }

  /** The smallest changes fill the batch, since each of the others costs a file and its syncs. */
  private Set<Integer> familiesToBatch(Commit commit) {
    List<Commit.Changes> smallestFirst = new ArrayList<>(commit.changes());
    smallestFirst.sort(Comparator.comparingLong(Commit.Changes::estimatedBytes));
    Set<Integer> families = new HashSet<>();
    long batchBytes = 0;
    for (Commit.Changes changes : smallestFirst) {
      batchBytes += changes.estimatedBytes();
      if (batchBytes >= rocks.settings.bulkBytes) {
        break;
      }
      families.add(changes.family());
    }
    return families;
  }

  /** Returns the number of files, which is zero if the changes cancelled out. */
  private int stage(Commit.Changes changes) throws RocksDBException, IOException {
    Files.createDirectories(staging);
    int id = changes.family();
    boolean splits = changes.estimatedBytes() >= rocks.settings.bulkBytes;
    try (TableStager stager =
        new TableStager(
            rocks.settings,
            rocks.families.get(id),
            splits,
            changes.shortLived(),
            i -> stagedFile(id, i))) {
      writeRows(changes, "cannot write a table file", stager::write);
      return stager.finish();
    }
  }

  /** RocksDB consumes second links, so that a listed file that is missing is always an error. */
  private void ingest(int family, List<Path> files) throws RocksDBException, IOException {
    List<Path> links = new ArrayList<>();
    for (Path file : files) {
      Path link = staging.resolve("ingesting-" + links.size() + ".sst");
      Files.deleteIfExists(link);
      DurableFiles.linkOrCopy(file, link);
      links.add(link);
    }
    rocks.ingest(rocks.families.get(family), links);
  }

  private Map<Integer, List<Path>> filesOf(List<Integer> staged) {
    Map<Integer, List<Path>> byFamily = new LinkedHashMap<>();
    for (int family : staged) {
      List<Path> files = byFamily.computeIfAbsent(family, first -> new ArrayList<>());
      files.add(stagedFile(family, files.size()));
    }
    return byFamily;
  }

  /** The first has the name of a column family's only file in storage format 1. */
  private Path stagedFile(int family, int index) {
    return staging.resolve(family + (index == 0 ? "" : "-" + index) + ".sst");
  }

  private interface RowWriter {
    void write(ByteBuffer key, @Nullable ByteBuffer value) throws RocksDBException;
  }

  private static void writeRows(Commit.Changes changes, String failure, RowWriter writer) {
    changes
        .rows()
        .accept(
            (key, value) -> {
              try {
                writer.write(key, value);
              } catch (RocksDBException e) {
                throw new StorageException(failure, e);
              }
            });
  }
}
