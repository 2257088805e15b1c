package nds.engine.types;

import static nds.engine.types.StreamLayout.IDEMPOTENCE;
import static nds.engine.types.StreamLayout.join;
import static nds.engine.types.StreamLayout.key;

import java.util.Arrays;
import java.util.Objects;
import nds.engine.internal.btree.Tree;
import org.jspecify.annotations.Nullable;

/**
 * A stream's idempotence records, which tell the entry that a producer added under an idempotent id
 * (an <i>iid</i>). A record expires a set time after the time in its entry's id. Expired records
 * are not counted or found, and each new record removes a few of them.
 *
 * <p>The records share one tree, whose keys begin with a kind. A producer is its length and its
 * bytes.
 *
 * <pre>
 * 0, producer, iid               entry id, as in a key
 * 1, producer, entry id, iid     (nothing)
 * 2, entry id, producer, iid     (nothing)
 * 3, newest entry id, producer   (nothing)
 * </pre>
 */
public final class StreamIdempotence {
  public static final long DEFAULT_SECONDS = 100;
  public static final long DEFAULT_RECORDS_PER_PRODUCER = 100;
  public static final long MAX_SECONDS = 86_400;
  public static final long MAX_RECORDS_PER_PRODUCER = 10_000;

  private static final int BY_IID = 0;
  private static final int BY_PRODUCER = 1;
  private static final int BY_AGE = 2;
  private static final int PRODUCERS = 3;
  private static final int EXPIRED_AT_ONCE = 4;
  private static final byte[] NOTHING = {};

  /** Says that a producer added an entry under an iid. */
  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  public record Receipt(byte[] producer, byte[] iid, StreamId id) {}

  private final StreamValue stream;

  StreamIdempotence(StreamValue stream) {
    this.stream = stream;
  }

  /** Whether the stream has limits of its own, which it needs before its first record. */
  public boolean isConfigured() {
    return seconds() != 0;
  }

  public long seconds() {
    return stream.header().idempotenceSeconds;
  }

  public long recordsPerProducer() {
    return stream.header().recordsPerProducer;
  }

  public long recordsAdded() {
    return stream.header().recordsAdded;
  }

  public long duplicates() {
    return stream.header().duplicates;
  }

  /** Sets the limits, and removes every record without reading it. */
  public void configure(long seconds, long recordsPerProducer) {
    if (seconds < 1 || recordsPerProducer < 1) {
      throw new IllegalArgumentException("the limits must be positive");
    }
    StreamHeader header = stream.header();
    header.idempotenceSeconds = seconds;
    header.recordsPerProducer = recordsPerProducer;
    stream.save(header);
    tree().removeRange(0, tree().size());
  }

  public void setCounts(long recordsAdded, long duplicates) {
    if (!isConfigured()) {
      throw new IllegalStateException("the stream has no limits for idempotence records");
    }
    StreamHeader header = stream.header();
    header.recordsAdded = recordsAdded;
    header.duplicates = duplicates;
    stream.save(header);
  }

  /** Returns the id of the entry that was added under an iid, unless its record has expired. */
  public @Nullable StreamId find(byte[] producer, byte[] iid, long nowMillis) {
    StreamId id = stored(producer, iid);
    return id == null || oldestLive(nowMillis).isAfter(id) ? null : id;
  }

  /** Adds or replaces a record. A producer that has too many loses its oldest. */
  public void add(Receipt receipt, long nowMillis) {
    setCounts(recordsAdded() + 1, duplicates());
    removeSomeExpired(nowMillis);
    StreamId replaced = stored(receipt.producer, receipt.iid);
    if (replaced != null) {
      remove(new Receipt(receipt.producer, receipt.iid, replaced));
    }
    StreamSlice<Receipt> earlier = records(receipt.producer);
    if (earlier.size() >= recordsPerProducer()) {
      remove(earlier.first());
    }
    StreamId newest = newestOf(receipt.producer);
    tree().put(iidKey(receipt.producer, receipt.iid), key(receipt.id));
    tree().put(producerKey(receipt), NOTHING);
    tree().put(ageKey(receipt), NOTHING);
    relist(receipt.producer, newest);
  }

  /** Removes a few of the records that have expired. */
  public void removeSomeExpired(long nowMillis) {
    for (int i = 0; i < EXPIRED_AT_ONCE && isConfigured() && tree().size() > 0; i++) {
      Receipt oldest = oldest();
      if (!oldestLive(nowMillis).isAfter(oldest.id)) {
        break;
      }
      remove(oldest);
    }
  }

  public long countRecords(long nowMillis) {
    return countLive(BY_AGE, nowMillis);
  }

  public long countProducers(long nowMillis) {
    return countLive(PRODUCERS, nowMillis);
  }

  /** Returns the producers that have records, even if those have expired. */
  public StreamSlice<byte[]> producers() {
    return StreamSlice.of(
        tree(),
        tree().lowerBound(key(PRODUCERS)),
        tree().size(),
        cursor -> {
          byte[] key = cursor.key();
          return Arrays.copyOfRange(key, StreamLayout.offsetInKey(key, 0, 4), key.length);
        });
  }

  /** Returns a producer's records, oldest first, including those that have expired. */
  public StreamSlice<Receipt> records(byte[] producer) {
    byte[] prefix = join(key(BY_PRODUCER, producer.length), producer);
    byte[] beyond = join(prefix, new byte[] {Long.BYTES + 1});
    return StreamSlice.between(
        tree(),
        prefix,
        beyond,
        cursor -> {
          byte[] key = cursor.key();
          byte[] iid =
              Arrays.copyOfRange(key, StreamLayout.offsetInKey(key, prefix.length, 2), key.length);
          return new Receipt(producer, iid, StreamLayout.idInKey(key, prefix.length, 0));
        });
  }

  private long countLive(int kind, long nowMillis) {
    return tree().lowerBound(key(kind + 1L))
        - tree().lowerBound(key(kind, oldestLive(nowMillis).millis()));
  }

  private StreamId oldestLive(long nowMillis) {
    return new StreamId(Math.max(0, nowMillis - 1000 * seconds() + 1), 0);
  }

  private @Nullable StreamId stored(byte[] producer, byte[] iid) {
    byte[] id = tree().get(iidKey(producer, iid));
    return id == null ? null : StreamLayout.idInKey(id, 0, 0);
  }

  private Receipt oldest() {
    byte[] key = tree().keyAt(tree().lowerBound(key(BY_AGE)));
    int producerAt = StreamLayout.offsetInKey(key, 0, 4);
    int iidAt = producerAt + (int) StreamLayout.numberInKey(key, 0, 3);
    return new Receipt(
        Arrays.copyOfRange(key, producerAt, iidAt),
        Arrays.copyOfRange(key, iidAt, key.length),
        StreamLayout.idInKey(key, 0, 1));
  }

  private void remove(Receipt receipt) {
    StreamId newest = newestOf(receipt.producer);
    tree().remove(iidKey(receipt.producer, receipt.iid));
    tree().remove(producerKey(receipt));
    tree().remove(ageKey(receipt));
    relist(receipt.producer, newest);
  }

  private @Nullable StreamId newestOf(byte[] producer) {
    StreamSlice<Receipt> records = records(producer);
    return records.size() == 0 ? null : records.last().id;
  }

  /** Moves a producer to the place of its newest record, after a change to its records. */
  private void relist(byte[] producer, @Nullable StreamId newestBefore) {
    StreamId newest = newestOf(producer);
    if (Objects.equals(newest, newestBefore)) {
      return;
    }
    if (newestBefore != null) {
      tree().remove(datedKey(PRODUCERS, newestBefore, producer));
    }
    if (newest != null) {
      tree().put(datedKey(PRODUCERS, newest, producer), NOTHING);
    }
  }

  private static byte[] iidKey(byte[] producer, byte[] iid) {
    return join(key(BY_IID, producer.length), producer, iid);
  }

  private static byte[] producerKey(Receipt receipt) {
    return join(
        key(BY_PRODUCER, receipt.producer.length), receipt.producer, key(receipt.id), receipt.iid);
  }

  private static byte[] ageKey(Receipt receipt) {
    return join(datedKey(BY_AGE, receipt.id, receipt.producer), receipt.iid);
  }

  private static byte[] datedKey(int kind, StreamId id, byte[] producer) {
    return join(key(kind, id.millis(), id.sequence(), producer.length), producer);
  }

  private Tree tree() {
    return stream.tree(IDEMPOTENCE);
  }
}
