package nds.engine;

import java.util.Collection;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Predicate;
import nds.engine.text.Glob;
import org.jspecify.annotations.Nullable;

/**
 * One numbered database, from {@link Engine#database}. Keys are used inside a transaction; values
 * are opened with the classes of {@code nds.engine.types}. Only the engine implements this.
 */
public interface Database {
  long NO_EXPIRY = 0;

  int index();

  /** The counts are exact. It reads the disk only if a server has allowed blind writes. */
  DatabaseSize size();

  /** Returns what the key's head says, or null if there is no such key. It reads no pages. */
  @Nullable KeyInfo describe(byte[] key);

  /** Like {@link #describe}, but reads no value from the disk, however small. */
  default @Nullable KeySummary summary(byte[] key) {
    KeyInfo info = describe(key);
    return info == null ? null : new KeySummary(info.type(), info.expiresAtMillis());
  }

  boolean exists(byte[] key);

  /**
   * The bytes in the keys and values of a key's rows, before compression, or 0 if there is no such
   * key. It is exact for a small value. For a large one it is an estimate from about {@code
   * samples} places, which becomes exact as that number grows.
   */
  long storedBytes(byte[] key, long samples);

  /** Takes the same time at any size. Returns whether the key existed. */
  boolean delete(byte[] key);

  /** Sets or, with {@link #NO_EXPIRY}, removes the expiry. Returns whether the key exists. */
  boolean setExpiry(byte[] key, long expiresAtMillis);

  /**
   * Moves a value and its expiry, replacing the target key. Within one database it takes the same
   * time at any size. Returns whether the source existed.
   *
   * @throws IllegalArgumentException if the target belongs to another engine
   */
  boolean move(byte[] key, Database target, byte[] targetKey);

  /**
   * Like {@link #move}, but keeps the source. The value may be larger than memory.
   *
   * @throws IllegalArgumentException if the target belongs to another engine
   */
  boolean copy(byte[] key, Database target, byte[] targetKey);

  /** Deletes every key, in the same time at any size. */
  void clear();

  /**
   * Examines about {@code count} keys, in byte order, and brings none into memory. It stops early
   * at 4 MB of keys. A cursor that is 0 or not known starts at the beginning.
   */
  DiskRead<ScanPage<byte[]>> scan(
      long cursor, long count, @Nullable Glob pattern, Predicate<ValueType> types);

  /**
   * The keys that match, as of this call. The read fails with a {@link ValueException} if they take
   * more than 128 MB, at four bytes more than its length for each.
   */
  DiskRead<Collection<byte[]>> keys(@Nullable Glob pattern);

  DiskRead<Optional<byte[]>> randomKey();

  /** Whether looking the key up would need no disk read. */
  boolean isInMemory(byte[] key);

  /**
   * Prefetches into the CPU cache the first {@code count} keys, and the field or member at the same
   * index if {@code elements} is given. It is only a hint, and changes nothing.
   */
  void expect(byte[][] keys, byte @Nullable [][] elements, int count);

  /** The action must not use the engine. */
  void forEachKeyInMemory(Consumer<byte[]> action);
}
