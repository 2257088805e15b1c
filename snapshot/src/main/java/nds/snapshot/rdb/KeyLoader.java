package nds.snapshot.rdb;

import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import nds.engine.Database;
import nds.engine.Engine;
import nds.engine.ValueException;
import nds.engine.text.Words;
import nds.engine.types.StringValue;

/**
 * Stores the keys of an RDB file. Short strings are stored many to a transaction. Any other value
 * gets its own transaction, because a draft can spill to disk only while no key has changed.
 */
final class KeyLoader {
  private static final int MAX_PENDING_KEYS = 32;
  private static final int MAX_PENDING_BYTES = 16 * 1024;
  private static final int MAX_SKIPS_DESCRIBED = 100;

  private record PendingString(byte[] key, byte[] value, long expiresAtMillis, long offset) {}

  private final RdbInput in;
  private final Engine target;
  private final RdbReader.Options options;
  private final long startMillis;
  private Database database;

  private final List<PendingString> pending = new ArrayList<>();

  final List<String> skipped = new ArrayList<>();
  long skippedCount;
  long storedKeys;
  long expiredKeys;

  KeyLoader(RdbInput in, Engine target, RdbReader.Options options) {
    this.in = in;
    this.target = target;
    this.options = options;
    startMillis = target.nowMillis();
    database = target.database(0);
  }

  void select(long index) {
    if (index >= target.databases()) {
      throw in.damaged(
          "the data needs database " + index + ", and `databases` is " + target.databases());
    }
    storePending();
    database = target.database((int) index);
  }

  /** Reads a key and its value, from the byte after the first of their record. */
  void load(int recordType, long expiresAtMillis) {
    boolean hasMetadata = in.version().isKeyMetadata(recordType);
    List<ModuleData.Metadata> metadata = hasMetadata ? ModuleData.skipKeyMetadata(in) : List.of();
    int typeByte = hasMetadata ? in.readByte() : recordType;
    RdbType.Reader reader = RdbType.readerOf(typeByte, in);
    long offset = in.offset();
    byte[] key = in.readString();
    in.setKey(key);
    for (ModuleData.Metadata item : metadata) {
      if (item.isOptional() || shouldDropAsExpired(expiresAtMillis)) {
        in.repaired(item.what() + " was left out");
      } else {
        skip(describe(key) + " has " + item.what(), offset);
      }
    }
    if (typeByte != RdbString.PLAIN) {
      loadAlone(key, expiresAtMillis, offset, () -> reader.read(in, database, typeByte));
    } else {
      StringInput content = in.openString();
      if (shouldDropAsExpired(expiresAtMillis)) {
        content.skipRest();
        expiredKeys++;
      } else if (content.length() > MAX_PENDING_BYTES || key.length > MAX_PENDING_BYTES) {
        loadAlone(key, expiresAtMillis, offset, () -> RdbString.read(content, database));
      } else {
        pending.add(new PendingString(key, content.readRest(), expiresAtMillis, offset));
        if (pending.size() == MAX_PENDING_KEYS) {
          storePending();
        }
      }
    }
    in.setKey(null);
  }

  void storePending() {
    byte[][] keys = pending.stream().map(PendingString::key).toArray(byte[][]::new);
    target.run(
        () -> {
          database.expect(keys, null, keys.length);
          for (PendingString string : pending) {
            requireNew(string.key, string.offset);
            StringValue.set(database, string.key, string.value, string.expiresAtMillis);
          }
        });
    storedKeys += keys.length;
    pending.clear();
  }

  /** Records unsupported data as skipped, or refuses the file if skipping is not allowed. */
  private void skip(String description, long offset) {
    if (!options.skipUnsupported) {
      throw new UncheckedIOException(
          new RdbException(description + ", which NDS cannot keep", offset, true));
    }
    if (skippedCount++ < MAX_SKIPS_DESCRIBED) {
      skipped.add(description);
    }
  }

  private void loadAlone(byte[] key, long expiresAtMillis, long offset, Supplier<Decoded> read) {
    try {
      target.run(() -> store(key, read.get(), expiresAtMillis, offset));
    } catch (ValueException e) {
      throw in.damaged(String.valueOf(e.getMessage()));
    }
  }

  private void store(byte[] key, Decoded value, long expiresAtMillis, long offset) {
    if (shouldDropAsExpired(expiresAtMillis)) {
      expiredKeys++;
    } else if (value instanceof Decoded.Unsupported unsupported) {
      skip(describe(key) + " holds " + unsupported.what(), offset);
    } else if (value instanceof Decoded.Draft draft) {
      requireNew(key, offset);
      draft.storeAs().accept(key);
      if (expiresAtMillis != Database.NO_EXPIRY) {
        database.setExpiry(key, expiresAtMillis);
      }
      storedKeys++;
    } else {
      in.repaired("the collection is empty, so the key was left out");
    }
  }

  private String describe(byte[] key) {
    return "the key "
        + Words.quote(key)
        + (database.index() == 0 ? "" : " in database " + database.index());
  }

  private boolean shouldDropAsExpired(long expiresAtMillis) {
    return expiresAtMillis != Database.NO_EXPIRY
        && expiresAtMillis < startMillis
        && !options.keepExpired;
  }

  private void requireNew(byte[] key, long offset) {
    if (database.exists(key)) {
      String problem = "the key " + Words.quote(key) + " occurs twice";
      throw new UncheckedIOException(new RdbException(problem, offset, false));
    }
  }
}
