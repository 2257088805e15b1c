package nds.snapshot.rewrite;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNull;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.function.Consumer;
import nds.engine.Database;
import nds.engine.ValueType;
import nds.engine.text.Numbers;
import nds.engine.types.ArrayCursor;
import nds.engine.types.ArrayValue;
import nds.engine.types.BloomFilter;
import nds.engine.types.CuckooFilter;
import nds.engine.types.FilterValue;
import nds.engine.types.HashValue;
import nds.engine.types.ListValue;
import nds.engine.types.PendingEntry;
import nds.engine.types.SetValue;
import nds.engine.types.SortedSetValue;
import nds.engine.types.StreamConsumer;
import nds.engine.types.StreamEntry;
import nds.engine.types.StreamGroup;
import nds.engine.types.StreamId;
import nds.engine.types.StreamIdempotence;
import nds.engine.types.StreamValue;
import nds.engine.types.StringValue;
import nds.engine.types.json.JsonValue;

/**
 * Turns a value into small commands that build it under any name. Each character of their words
 * stands for one byte.
 */
public final class ValueRewriter {
  private static final int COMMAND_BYTES = 128 * 1024;

  /** Small, because most of each piece of a barely used filter is zeros. */
  private static final int FILTER_PIECE_BYTES = 4096;

  private static final long SIZE_SAMPLES = 64;

  private final String name;
  private final long nowMillis;
  private final Consumer<List<String>> sink;

  /** The command that is taking elements, or empty. */
  private List<String> open = new ArrayList<>();

  private long openBytes;

  public ValueRewriter(String name, long nowMillis, Consumer<List<String>> sink) {
    this.name = name;
    this.nowMillis = nowMillis;
    this.sink = sink;
  }

  /** Returns about the size of a DUMP payload. A sparse string or filter is stored in less. */
  public static long estimateBytes(Database database, byte[] key, ValueType type) {
    return switch (type) {
      case STRING -> StringValue.at(database, key).length();
      case BLOOM_FILTER -> BloomFilter.at(database, key).header().bytes();
      case CUCKOO_FILTER -> CuckooFilter.at(database, key).header().bytes();
      default -> database.storedBytes(key, SIZE_SAMPLES);
    };
  }

  public static boolean isPast(long expiresAtMillis, long nowMillis) {
    return expiresAtMillis != Database.NO_EXPIRY && expiresAtMillis <= nowMillis;
  }

  /** Leaves out the key's own expiry. Call it in a transaction. */
  public void write(Database database, byte[] key, ValueType type) {
    // As an expression, the switch does not compile if a type is missing.
    Runnable writer =
        switch (type) {
          case STRING -> () -> writeString(StringValue.at(database, key));
          case LIST -> () -> writeList(ListValue.at(database, key));
          case SET -> () -> writeSet(SetValue.at(database, key));
          case ZSET -> () -> writeSortedSet(SortedSetValue.at(database, key));
          case HASH -> () -> writeHash(HashValue.at(database, key));
          case STREAM -> () -> writeStream(StreamValue.at(database, key));
          case ARRAY -> () -> writeArray(ArrayValue.at(database, key));
          case JSON ->
              () -> new JsonRewriter(name, sink).write("$", JsonValue.at(database, key).root());
          case BLOOM_FILTER -> () -> writeFilter("BF.LOADCHUNK", BloomFilter.at(database, key));
          case CUCKOO_FILTER -> () -> writeFilter("CF.LOADCHUNK", CuckooFilter.at(database, key));
        };
    writer.run();
    closeCommand();
  }

  private void writeString(StringValue string) {
    for (long offset = 0; offset < string.length(); offset += COMMAND_BYTES) {
      byte[] piece = new byte[(int) Math.min(COMMAND_BYTES, string.length() - offset)];
      string.read(offset, piece, 0, piece.length);
      command("APPEND", name, text(piece));
    }
  }

  private void writeList(ListValue list) {
    list.iterator(ListValue.End.LEFT, 0).forEachRemaining(element -> add("RPUSH", text(element)));
  }

  private void writeSet(SetValue set) {
    set.forEach((bytes, at, length) -> add("SADD", new String(bytes, at, length, ISO_8859_1)));
  }

  private void writeSortedSet(SortedSetValue set) {
    set.all().forEach((member, score) -> add("ZADD", text(Numbers.format(score)), text(member)));
  }

  private void writeHash(HashValue hash) {
    hash.forEachStored(
        (expiry, field, value) -> {
          if (!isPast(expiry, nowMillis)) {
            add("HSET", text(field), text(value));
            if (expiry != Database.NO_EXPIRY) {
              command("HPEXPIREAT", name, "" + expiry, "FIELDS", "1", text(field));
            }
          }
        });
  }

  private void writeArray(ArrayValue array) {
    for (ArrayCursor cursor = array.range(0, ArrayValue.MAX_INDEX); cursor.next(); ) {
      add("ARMSET", Long.toUnsignedString(cursor.index()), text(cursor.element()));
    }
    command("ARSEEK", name, Long.toUnsignedString(array.nextIndex()));
  }

  /** Skips the unused stretches, which are zeros in the new filter too. */
  private void writeFilter(String verb, FilterValue filter) {
    command(verb, name, "1", text(filter.encodedHeader()));
    long offset = filter.nextUsedOffset(0);
    while (filter.restOfPart(offset) > 0) {
      ByteBuffer piece =
          ByteBuffer.allocate((int) Math.min(FILTER_PIECE_BYTES, filter.restOfPart(offset)));
      filter.copyTo(offset, piece.capacity(), piece::put);
      long end = offset + piece.capacity();
      command(verb, name, "" + (end + 1), text(piece.array()));
      offset = filter.nextUsedOffset(end);
    }
  }

  /** Only an entry that exists can be made pending, so deleted ones are added and deleted again. */
  private void writeStream(StreamValue stream) {
    SortedSet<StreamId> deleted = new TreeSet<>();
    for (StreamGroup group : stream.groups()) {
      for (PendingEntry pending : group.pending()) {
        if (!stream.contains(pending.id())) {
          deleted.add(pending.id());
        }
      }
    }
    // This makes the key even if the stream has no entries.
    command("XGROUP", "CREATE", name, name, "0", "MKSTREAM");
    command("XGROUP", "DESTROY", name, name);
    writeEntries(stream, new TreeSet<>(deleted));
    // A group's counter is capped by the stream's, and XDEL then changes the history again.
    writeHistory(stream);
    stream.groups().forEach(this::writeGroup);
    deleted.forEach(id -> add("XDEL", id.toString()));
    writeHistory(stream);
    writeIdempotence(stream);
  }

  private void writeHistory(StreamValue stream) {
    command(
        "XSETID",
        name,
        "" + stream.lastId(),
        "ENTRIESADDED",
        "" + stream.entriesAdded(),
        "MAXDELETEDID",
        "" + stream.maxDeletedId());
  }

  private void writeEntries(StreamValue stream, SortedSet<StreamId> placeholders) {
    for (StreamEntry entry : stream.entries()) {
      writePlaceholders(placeholders.headSet(entry.id()));
      List<String> words = new ArrayList<>(List.of("XADD", name, entry.id().toString()));
      entry.forEachFieldAndValue(
          (bytes, at, length) -> words.add(new String(bytes, at, length, ISO_8859_1)));
      sink.accept(words);
    }
    writePlaceholders(placeholders);
  }

  private void writePlaceholders(SortedSet<StreamId> ids) {
    ids.forEach(id -> command("XADD", name, id.toString(), "", ""));
    ids.clear();
  }

  private void writeGroup(StreamGroup group) {
    String groupName = text(group.name());
    command(
        "XGROUP",
        "CREATE",
        name,
        groupName,
        "" + group.lastDeliveredId(),
        "ENTRIESREAD",
        "" + group.entriesRead());
    for (StreamConsumer consumer : group.consumers()) {
      String consumerName = text(consumer.name());
      command("XGROUP", "CREATECONSUMER", name, groupName, consumerName);
      for (PendingEntry pending : consumer.pending()) {
        command(
            "XCLAIM",
            name,
            groupName,
            consumerName,
            "0",
            "" + pending.id(),
            "TIME",
            "" + pending.deliveredAtMillis(),
            "RETRYCOUNT",
            "" + pending.deliveryCount(),
            "FORCE",
            "JUSTID");
      }
    }
    for (StreamId id : group.released()) {
      String count = "" + requireNonNull(group.pendingEntry(id)).deliveryCount();
      command("XNACK", name, groupName, "FAIL", "IDS", "1", "" + id, "RETRYCOUNT", count, "FORCE");
    }
  }

  private void writeIdempotence(StreamValue stream) {
    StreamIdempotence records = stream.idempotence();
    if (!records.isConfigured()) {
      return;
    }
    command(
        "XCFGSET",
        name,
        "IDMP-DURATION",
        "" + records.seconds(),
        "IDMP-MAXSIZE",
        "" + records.recordsPerProducer());
    for (byte[] producer : records.producers()) {
      for (StreamIdempotence.Receipt receipt : records.records(producer)) {
        if (receipt.id().equals(records.find(producer, receipt.iid(), nowMillis))
            && stream.contains(receipt.id())) {
          command("XIDMPRECORD", name, text(producer), text(receipt.iid()), "" + receipt.id());
        }
      }
    }
  }

  /** Adds an element to a command of the form {@code verb key element [element ...]}. */
  private void add(String verb, String... element) {
    if (open.isEmpty()) {
      open.addAll(List.of(verb, name));
    }
    for (String word : element) {
      open.add(word);
      openBytes += word.length() + Long.BYTES;
    }
    if (openBytes >= COMMAND_BYTES) {
      closeCommand();
    }
  }

  private void command(String... words) {
    closeCommand();
    sink.accept(List.of(words));
  }

  private void closeCommand() {
    if (!open.isEmpty()) {
      sink.accept(open);
      open = new ArrayList<>();
      openBytes = 0;
    }
  }

  private static String text(byte[] bytes) {
    return new String(bytes, ISO_8859_1);
  }
}
