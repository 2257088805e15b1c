package nds.snapshot.rdb;

import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import nds.engine.Database;
import nds.engine.Engine;
import nds.engine.ValueException;
import nds.engine.text.Words;
import nds.engine.types.StringValue;

/**
 * Stores the keys of a file. Short strings are gathered, and stored many to a command. Any other
 * value has a command of its own, because a draft can leave memory only if no key changed before.
 */
final class KeyLoader {
  private static final int BATCH_KEYS = 32;
  private static final int MAX_BATCHED_BYTES = 16 * 1024;
  private static final int MAX_SKIPS_DESCRIBED = 100;

  private final RdbInput in;
  private final Engine target;
  private final RdbReader.Options options;
  private final long startMillis;
  private Database database;

  private final byte[][] batchKeys = new byte[BATCH_KEYS][];
  private final byte[][] batchValues = new byte[BATCH_KEYS][];
  private final long[] batchExpiries = new long[BATCH_KEYS];
  private final long[] batchOffsets = new long[BATCH_KEYS];
  private int batched;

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
    storeBatch();
    database = target.database((int) index);
  }

  /** Reads a key and its value. */
  void load(int type, long expiresAtMillis) {
    long offset = in.offset();
    byte[] key = in.readString();
    in.setKey(key);
    if (type != Format.STRING) {
      loadAlone(key, expiresAtMillis, offset, reader -> reader.read(type));
    } else {
      StringInput content = in.openString();
      if (isLeftOut(expiresAtMillis)) {
        content.skipRest();
        expiredKeys++;
      } else if (content.length() > MAX_BATCHED_BYTES || key.length > MAX_BATCHED_BYTES) {
        loadAlone(key, expiresAtMillis, offset, reader -> reader.string(content));
      } else {
        addToBatch(key, content.readRest(), expiresAtMillis, offset);
      }
    }
    in.setKey(null);
  }

  void storeBatch() {
    target.run(
        () -> {
          database.expect(batchKeys, null, batched);
          for (int i = 0; i < batched; i++) {
            requireNew(batchKeys[i], batchOffsets[i]);
            StringValue.set(database, batchKeys[i], batchValues[i], batchExpiries[i]);
          }
        });
    storedKeys += batched;
    batched = 0;
  }

  /** Notes something that cannot be kept, or refuses the file for it. */
  void skip(String description, long offset) {
    if (!options.skipUnsupported) {
      throw new UncheckedIOException(
          new RdbException(description + ", which NDS cannot keep", offset, true));
    }
    if (skippedCount++ < MAX_SKIPS_DESCRIBED) {
      skipped.add(description);
    }
  }

  private void addToBatch(byte[] key, byte[] value, long expiresAtMillis, long offset) {
    batchKeys[batched] = key;
    batchValues[batched] = value;
    batchExpiries[batched] = expiresAtMillis;
    batchOffsets[batched] = offset;
    if (++batched == BATCH_KEYS) {
      storeBatch();
    }
  }

  private void loadAlone(
      byte[] key, long expiresAtMillis, long offset, Function<ValueReader, Decoded> read) {
    try {
      target.run(
          () -> store(key, read.apply(new ValueReader(in, database)), expiresAtMillis, offset));
    } catch (ValueException e) {
      throw in.damaged(String.valueOf(e.getMessage()));
    }
  }

  private void store(byte[] key, Decoded value, long expiresAtMillis, long offset) {
    if (isLeftOut(expiresAtMillis)) {
      expiredKeys++;
    } else if (value instanceof Decoded.Unsupported unsupported) {
      skip("the key " + Words.quote(key) + " holds " + unsupported.what(), offset);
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

  private boolean isLeftOut(long expiresAtMillis) {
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
