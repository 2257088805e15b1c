package nds.engine.internal.store.rocks;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import nds.engine.StorageException;
import nds.engine.internal.store.Commit;
import nds.engine.io.DurableFiles;
import org.jspecify.annotations.Nullable;
import org.rocksdb.ColumnFamilyHandle;
import org.rocksdb.EnvOptions;
import org.rocksdb.IngestExternalFileOptions;
import org.rocksdb.Options;
import org.rocksdb.RocksDBException;
import org.rocksdb.SstFileWriter;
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
  private static final byte[] CATALOG_KEY = "catalog".getBytes(US_ASCII);
  private static final byte[] STAGED_KEY = "staged".getBytes(US_ASCII);

  private final RocksInstance rocks;
  private final Path directory;
  private final Path staging;

  RocksCommitter(RocksInstance rocks, Path directory) {
    this.rocks = rocks;
    this.directory = directory;
    this.staging = directory.resolve("staging");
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
    for (int family : staged) {
      ingest(family);
    }
    if (!staged.isEmpty()) {
      clearStaged();
    }
    DurableFiles.deleteTree(staging);
  }

  /** Repairs a truncated log that has lost the first catalog, or the end of a finished commit. */
  void forgetWhatIsGone() throws RocksDBException, IOException {
    if (!stagedFamilies().stream().map(this::stagedFile).allMatch(Files::exists)) {
      clearStaged();
    }
    if (rocks.db.get(rocks.metadata, CATALOG_KEY) == null) {
      commit(new Commit(new byte[0], List.of()));
    }
  }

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

  /** Fills the batch, and returns the column families whose changes are staged instead. */
  private List<Integer> prepare(Commit commit, WriteBatch batch)
      throws RocksDBException, IOException {
    List<Integer> staged = new ArrayList<>();
    rocks.families.createMissing(commit.changes().stream().map(Commit.Changes::family).toList());
    Set<Integer> batched = familiesToBatch(commit);
    for (Commit.Changes changes : commit.changes()) {
      if (batched.contains(changes.family())) {
        ColumnFamilyHandle family = rocks.families.handle(changes.family());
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
      } else if (stage(changes)) {
        staged.add(changes.family());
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

  /** Returns false if the changes cancelled out. */
  private boolean stage(Commit.Changes changes) throws RocksDBException, IOException {
    Files.createDirectories(staging);
    try (Options options = new Options(rocks.settings.database, rocks.settings.family);
        EnvOptions environment = new EnvOptions();
        SstFileWriter writer = new SstFileWriter(environment, options)) {
      writer.open(stagedFile(changes.family()).toString());
      RowWriter toFile =
          (key, value) -> {
            if (value == null) {
              byte[] bytes = new byte[key.remaining()];
              key.get(bytes);
              writer.delete(bytes);
            } else {
              writer.put(key, value);
            }
          };
      if (writeRows(changes, "cannot write a table file", toFile) == 0) {
        Files.delete(stagedFile(changes.family()));
        return false;
      }
      writer.finish();
      return true;
    }
  }

  /** RocksDB consumes a second link, so that a listed file that is missing is always an error. */
  private void ingest(int family) throws RocksDBException, IOException {
    Path link = staging.resolve("ingesting.sst");
    Files.deleteIfExists(link);
    DurableFiles.linkOrCopy(stagedFile(family), link);
    try (IngestExternalFileOptions options = new IngestExternalFileOptions()) {
      options.setMoveFiles(true).setWriteGlobalSeqno(false);
      rocks.db.ingestExternalFile(rocks.families.handle(family), List.of(link.toString()), options);
    }
  }

  private Path stagedFile(int family) {
    return staging.resolve(family + ".sst");
  }

  private interface RowWriter {
    void write(ByteBuffer key, @Nullable ByteBuffer value) throws RocksDBException;
  }

  /** Returns the number of rows. */
  private static long writeRows(Commit.Changes changes, String failure, RowWriter writer) {
    long[] rows = {0};
    changes
        .rows()
        .accept(
            (key, value) -> {
              try {
                writer.write(key, value);
                rows[0]++;
              } catch (RocksDBException e) {
                throw new StorageException(failure, e);
              }
            });
    return rows[0];
  }
}
