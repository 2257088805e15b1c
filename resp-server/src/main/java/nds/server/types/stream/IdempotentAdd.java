package nds.server.types.stream;

import static nds.server.command.KeySpec.key;

import com.dynatrace.hash4j.hashing.HashStream128;
import com.dynatrace.hash4j.hashing.HashValue128;
import com.dynatrace.hash4j.hashing.Hashing;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.List;
import nds.engine.text.Numbers;
import nds.engine.types.StreamId;
import nds.engine.types.StreamIdempotence;
import nds.engine.types.StreamValue;
import nds.server.base.Text;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.config.Settings;
import org.jspecify.annotations.Nullable;

/**
 * XADD's options IDMP and IDMPAUTO, and the commands on idempotence records. Replicas get a plain
 * XADD and then XIDMPRECORD, so that their own clocks cannot make them drop an entry.
 */
final class IdempotentAdd {
  static final String SYNTAX = "[IDMPAUTO producer|IDMP producer iid]";

  private static final int DIGEST_BYTES = 16;

  private final byte[] producer;

  /** Empty for IDMPAUTO, until the entry's content is known. */
  private byte[] iid;

  private IdempotentAdd(byte[] producer, byte[] iid) {
    this.producer = producer;
    this.iid = iid;
  }

  static void register(CommandTable.Group cmds) {
    cmds.add(
            "xcfgset key [IDMP-DURATION seconds] [IDMP-MAXSIZE count]",
            "Sets how long a stream keeps idempotence records, and how many.")
        .runs(IdempotentAdd::setLimits, "write fast", key(1, "RW update"));
    cmds.add("xidmprecord key producer iid id", "Adds an idempotence record for an entry.")
        .runs(IdempotentAdd::addRecord, "write denyoom fast", key(1, "RW update"));
  }

  /** Reads the next option if it is one of the two, and otherwise returns null. */
  static @Nullable IdempotentAdd take(Arguments arguments, boolean isRepeated) {
    boolean automatic = arguments.take("idmpauto", 1);
    if (!automatic && !arguments.take("idmp", 2)) {
      return null;
    }
    if (isRepeated) {
      throw CommandError.of("syntax error, IDMP/IDMPAUTO specified multiple times");
    }
    String requires =
        "syntax error, " + (automatic ? "IDMPAUTO" : "IDMP") + " requires a non-empty ";
    byte[] producer = notEmpty(arguments.next(), requires + "producer ID");
    return new IdempotentAdd(
        producer, automatic ? new byte[0] : notEmpty(arguments.next(), requires + "idempotent ID"));
  }

  /** A stream follows the directives until its first record or XCFGSET. */
  static long seconds(Call call, StreamIdempotence records) {
    return records.isConfigured() ? records.seconds() : call.setting(Settings.STREAM_IDMP_DURATION);
  }

  static long recordsPerProducer(Call call, StreamIdempotence records) {
    return records.isConfigured()
        ? records.recordsPerProducer()
        : call.setting(Settings.STREAM_IDMP_MAXSIZE);
  }

  /**
   * Replies and returns true if the entry is a duplicate. A Redis master sends a new entry with its
   * id, and a duplicate with "*". Its verdict holds here, whatever this server's clock says.
   */
  boolean answerIfDuplicate(
      Call call, StreamValue stream, List<byte[]> fieldsAndValues, boolean hasId) {
    if (iid.length == 0) {
      iid = digest(fieldsAndValues);
    }
    if (hasId) {
      return false;
    }
    StreamIdempotence records = stream.idempotence();
    StreamId earlier = records.find(producer, iid, call.nowMillis());
    if (earlier == null && !(call.isReplay() && records.isConfigured())) {
      return false;
    }
    records.setCounts(records.recordsAdded(), records.duplicates() + 1);
    call.replicateOnlyEffects();
    StreamReplies.id(call.reply(), earlier == null ? stream.lastId() : earlier);
    return true;
  }

  void remember(Call call, StreamValue stream, StreamId id) {
    StreamIdempotence records = stream.idempotence();
    if (!records.isConfigured()) {
      configure(call, records, seconds(call, records), recordsPerProducer(call, records));
    }
    records.add(new StreamIdempotence.Receipt(producer, iid, id), call.nowMillis());
    call.replicateAs("XIDMPRECORD", call.key(), producer, iid, id.format());
  }

  private static void addRecord(Call call) {
    StreamId id = StreamArguments.id(call.arg(4));
    IdempotentAdd add =
        new IdempotentAdd(
            notEmpty(call.arg(2), "producer ID must be non-empty"),
            notEmpty(call.arg(3), "idempotent ID must be non-empty"));
    StreamValue stream = StreamCommands.existing(call, call.key());
    if (!stream.contains(id)) {
      throw CommandError.ofData("No such message in stream");
    }
    StreamId earlier = stream.idempotence().find(add.producer, add.iid, call.nowMillis());
    if (!id.equals(earlier)) {
      // A master's earlier record may have expired by its clock, and not by this server's.
      if (earlier != null && !call.isReplay()) {
        throw CommandError.ofData(
            "IID already exists for this producer with a different stream ID");
      }
      add.remember(call, stream, id);
    }
    call.reply().ok();
  }

  private static void setLimits(Call call) {
    StreamIdempotence records = StreamCommands.existing(call, call.key()).idempotence();
    long seconds = 0;
    long count = 0;
    for (Arguments options = call.argumentsFrom(2); options.hasNext(); ) {
      if (options.take("idmp-duration", 1)) {
        seconds =
            limit(options, seconds, "IDMP-DURATION", StreamIdempotence.MAX_SECONDS, "seconds");
      } else if (options.take("idmp-maxsize", 1)) {
        count =
            limit(
                options,
                count,
                "IDMP-MAXSIZE",
                StreamIdempotence.MAX_RECORDS_PER_PRODUCER,
                "entries");
      } else {
        throw CommandError.syntax();
      }
    }
    if (seconds == 0 && count == 0) {
      throw CommandError.of("At least one parameter must be specified");
    }
    seconds = seconds == 0 ? seconds(call, records) : seconds;
    count = count == 0 ? recordsPerProducer(call, records) : count;
    if (seconds != records.seconds() || count != records.recordsPerProducer()) {
      configure(call, records, seconds, count);
    }
    call.reply().ok();
  }

  /** Replicas get both limits, because their directives may differ. */
  private static void configure(Call call, StreamIdempotence records, long seconds, long count) {
    records.configure(seconds, count);
    call.replicateAs(
        "XCFGSET",
        call.key(),
        Text.bytes("IDMP-DURATION"),
        Numbers.format(seconds),
        Text.bytes("IDMP-MAXSIZE"),
        Numbers.format(count));
  }

  private static long limit(Arguments options, long earlier, String name, long max, String unit) {
    if (earlier != 0) {
      throw CommandError.of(name + " specified multiple times");
    }
    long limit = options.nextLong();
    if (limit < 1 || limit > max) {
      throw CommandError.of(name + " must be between 1 and " + max + " " + unit);
    }
    return limit;
  }

  private static byte[] notEmpty(byte[] word, String message) {
    if (word.length == 0) {
      throw CommandError.of(message);
    }
    return word;
  }

  /**
   * Returns the iid that Redis gives this content, so that a retry is recognised after a move
   * between the two. Each pair is hashed alone, and the order of the pairs does not matter.
   */
  private static byte[] digest(List<byte[]> fieldsAndValues) {
    HashStream128 hasher = Hashing.xxh3_128().hashStream();
    long lowSum = 0;
    long highSum = 0;
    long lowXor = 0;
    long highXor = 0;
    for (int i = 0; i < fieldsAndValues.size(); i += 2) {
      byte[] field = fieldsAndValues.get(i);
      HashValue128 pair =
          hasher
              .reset()
              .putBytes(field)
              .putLong(field.length)
              .putBytes(fieldsAndValues.get(i + 1))
              .get();
      lowSum += pair.getLeastSignificantBits();
      highSum += pair.getMostSignificantBits();
      lowXor ^= pair.getLeastSignificantBits();
      highXor ^= pair.getMostSignificantBits();
    }
    return ByteBuffer.allocate(DIGEST_BYTES)
        .order(ByteOrder.LITTLE_ENDIAN)
        .putLong(lowSum ^ Long.rotateLeft(highXor, 1))
        .putLong(highSum ^ Long.rotateLeft(lowXor, 1))
        .array();
  }
}
