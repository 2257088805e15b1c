package nds.server.types.hash;

import static nds.server.command.KeySpec.key;

import java.util.AbstractList;
import java.util.ArrayList;
import java.util.List;
import nds.engine.ByteSink;
import nds.engine.Database;
import nds.engine.ValueType;
import nds.engine.text.LongDouble;
import nds.engine.types.HashValue;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.command.DataType;
import nds.server.command.FetchPlan;
import nds.server.command.Tip;
import nds.server.resp.ReplyWriter;
import nds.server.types.Sample;
import nds.server.types.ScanOptions;
import nds.server.types.ScanReply;

/** Commands on hashes. */
public final class HashCommands {
  private static final int MAX_LISTPACK_FIELDS = 512;
  private static final int FAR_PAST_ANY_LISTPACK_BYTES = 256 * 1024;
  private static final ByteSink LEFT_OUT = (bytes, offset, length) -> {};

  private HashCommands() {}

  public static void register(CommandTable table) {
    table.addType(ValueType.HASH, "hash", HashCommands::encoding);
    CommandTable.Group cmds = table.group("hash", "@hash");
    cmds.add("hget key field", "Returns a field's value.")
        .runs(HashCommands::get, "readonly fast repeatable", key(1, "RO access"));
    cmds.add("hmget key field [field ...]", "Returns the values of several fields.")
        .runs(HashCommands::getSeveral, "readonly fast repeatable", key(1, "RO access"));
    cmds.add("hexists key field", "Says whether a hash has a field.")
        .runs(HashCommands::exists, "readonly fast repeatable", key(1, "RO"));
    cmds.add("hlen key", "Counts a hash's fields.")
        .runs(HashCommands::length, "readonly fast repeatable", key(1, "RO"));
    cmds.add("hstrlen key field", "Returns the length of a field's value.")
        .runs(HashCommands::valueLength, "readonly fast repeatable", key(1, "RO"));
    cmds.add("hgetall key", "Lists a hash's fields with their values.")
        .tips(Tip.ANY_ORDER)
        .fetches(FetchPlan.WHOLE)
        .runs(HashCommands::getAll, "readonly", key(1, "RO access"));
    cmds.add("hkeys key", "Lists a hash's fields.")
        .tips(Tip.ANY_ORDER)
        .fetches(FetchPlan.WHOLE)
        .runs(HashCommands::fields, "readonly", key(1, "RO access"));
    cmds.add("hvals key", "Lists a hash's values.")
        .tips(Tip.ANY_ORDER)
        .fetches(FetchPlan.WHOLE)
        .runs(HashCommands::values, "readonly", key(1, "RO access"));
    cmds.add("hrandfield key [count [WITHVALUES]]", "Picks fields at random.")
        .tips(Tip.NONDETERMINISTIC)
        .runs(HashCommands::randomFields, "readonly", key(1, "RO access"));
    cmds.add(
            "hscan key cursor [MATCH pattern] [COUNT count] [NOVALUES]",
            "Lists a hash's fields and values, a few at a time.")
        .tips(Tip.NONDETERMINISTIC)
        .runs(HashCommands::scan, "readonly", key(1, "RO access"));

    cmds.add("hset key field value [field value ...]", "Sets fields, and counts the new ones.")
        .runs(HashCommands::set, "write denyoom fast repeatable", key(1, "RW update"));
    cmds.add("hmset key field value [field value ...]", "Sets fields.")
        .runsAndRepliesOk(
            HashCommands::putPairs, "write denyoom fast repeatable", key(1, "RW update"));
    cmds.add("hsetnx key field value", "Sets a field unless it exists.")
        .runs(HashCommands::setIfAbsent, "write denyoom fast repeatable", key(1, "RW insert"));
    cmds.add("hincrby key field increment", "Adds to the integer in a field.")
        .runs(HashCommands::increment, "write denyoom fast repeatable", key(1, "RW access update"));
    cmds.add("hincrbyfloat key field increment", "Adds to the number in a field.")
        .runs(HashCommands::incrementByFloat, "write denyoom fast", key(1, "RW access update"));
    cmds.add("hdel key field [field ...]", "Removes fields.")
        .runs(HashCommands::delete, "write fast repeatable", key(1, "RW delete"));
    FieldExpiryCommands.register(cmds);
  }

  private static void get(Call call) {
    replyField(call, hashForField(call), call.arg(2));
  }

  private static void getSeveral(Call call) {
    HashValue hash = hashFor(call, call.listFrom(2));
    call.reply().array(call.listFrom(2), field -> replyField(call, hash, field));
  }

  private static void replyField(Call call, HashValue hash, byte[] field) {
    if (!hash.copyTo(field, call.reply().bulkSink())) {
      call.reply().nullBulk();
    }
  }

  private static void exists(Call call) {
    call.reply().integer(hashForField(call).contains(call.arg(2)) ? 1 : 0);
  }

  private static void length(Call call) {
    HashValue hash = hashOf(call);
    // A script whose result depended on an expired field must not be replicated verbatim.
    hash.removeSomeExpired();
    call.reply().integer(hash.size());
  }

  private static void valueLength(Call call) {
    byte[] value = hashForField(call).get(call.arg(2));
    call.reply().integer(value == null ? 0 : value.length);
  }

  private static void getAll(Call call) {
    HashValue hash = hashOf(call);
    call.reply().map(hash.size());
    hash.forEach(call.reply()::bulk, call.reply()::bulk);
  }

  private static void fields(Call call) {
    HashValue hash = hashOf(call);
    call.reply().array(hash.size());
    hash.forEach(call.reply()::bulk, LEFT_OUT);
  }

  private static void values(Call call) {
    HashValue hash = hashOf(call);
    call.reply().array(hash.size());
    hash.forEach(LEFT_OUT, call.reply()::bulk);
  }

  private static void randomFields(Call call) {

    Sample sample = Sample.of(call, "WITHVALUES");
    HashValue hash = hashOf(call);
    hash.removeSomeExpired();
    ReplyWriter reply = call.reply();
    ByteSink fields = sample.beginReply(reply, hash.size());
    ByteSink values = sample.paired() ? reply::bulk : LEFT_OUT;
    if (sample.repeats()) {
      hash.sampleWithRepeats(sample.count(), call.random(), fields, values);
    } else {
      hash.sample(sample.count(), call.random(), fields, values);
    }
  }

  private static void scan(Call call) {
    long cursor = ScanOptions.cursorOf(call.arg(2));
    HashValue hash = hashOf(call);
    ScanReply.write(
        call,
        hash,
        "NOVALUES",
        (options, page) ->
            hash.scan(
                cursor,
                options.count(),
                options.pattern(),
                page::begin,
                page,
                options.namesOnly() ? LEFT_OUT : page));
  }

  private static void set(Call call) {
    call.reply().integer(putPairs(call));
  }

  /** Returns the number of new fields. */
  private static int putPairs(Call call) {
    if (call.count() % 2 != 0) {
      throw CommandError.wrongArity(call.command());
    }
    List<byte[]> fields = everyOther(call.listFrom(2));
    HashValue hash = hashFor(call, fields);
    int added = 0;
    for (int i = 2; i < call.count(); i += 2) {
      added += hash.put(call.arg(i), call.arg(i + 1)) ? 1 : 0;
    }
    call.notifySubkeys('h', "hset", call.key(), fields);
    return added;
  }

  private static void setIfAbsent(Call call) {
    boolean added = hashForField(call).putIfAbsent(call.arg(2), call.arg(3));
    if (added) {
      call.notifySubkeys('h', "hset", call.key(), List.of(call.arg(2)));
    }
    call.reply().integer(added ? 1 : 0);
  }

  private static void increment(Call call) {
    long amount = call.longAt(3);
    long sum = hashForField(call).increment(call.arg(2), amount);
    call.notifySubkeys('h', "hincrby", call.key(), List.of(call.arg(2)));
    call.reply().integer(sum);
  }

  private static void incrementByFloat(Call call) {
    LongDouble amount = Arguments.toLongDouble(call.arg(3));
    if (!amount.isFinite()) {
      throw CommandError.of("value is NaN or Infinity");
    }
    HashValue hash = hashForField(call);
    byte[] sum = hash.increment(call.arg(2), amount);
    call.notifySubkeys('h', "hincrbyfloat", call.key(), List.of(call.arg(2)));
    if (hash.expiryOf(call.arg(2)) == Database.NO_EXPIRY) {
      call.replicateAs("HSET", call.key(), call.arg(2), sum);
    } else {
      FieldExpiryCommands.replicate(call, "HSETEX", "KEEPTTL", 1, List.of(call.arg(2), sum));
    }
    call.reply().bulk(sum);
  }

  private static void delete(Call call) {
    HashValue hash = hashFor(call, call.listFrom(2));
    List<byte[]> removed = new ArrayList<>();
    for (byte[] field : call.listFrom(2)) {
      if (hash.remove(field)) {
        removed.add(field);
      }
    }
    notifyDeleted(call, hash, removed);
    call.reply().integer(removed.size());
  }

  static void notifyDeleted(Call call, HashValue hash, List<byte[]> fields) {
    if (!fields.isEmpty()) {
      call.notifySubkeys('h', "hdel", call.key(), fields);
      if (!hash.exists()) {
        call.notifyEvent('g', "del", call.key());
      }
    }
  }

  /** Returns a view of the fields in a list of fields and values. */
  static List<byte[]> everyOther(List<byte[]> pairs) {
    return new AbstractList<>() {
      @Override
      public byte[] get(int index) {
        return pairs.get(2 * index);
      }

      @Override
      public int size() {
        return pairs.size() / 2;
      }
    };
  }

  /** Opens the hash, and deletes those of the fields that have expired. */
  static HashValue hashFor(Call call, List<byte[]> fields) {
    HashValue hash = hashOf(call);
    hash.removeExpired(fields);
    return hash;
  }

  private static HashValue hashForField(Call call) {
    return hashFor(call, List.of(call.arg(2)));
  }

  static HashValue hashOf(Call call) {
    return HashValue.at(call.db(), call.key());
  }

  /** A walk of a hash cannot stop early, so a hash with huge fields is recognized by its size. */
  private static String encoding(Database database, byte[] key) {
    HashValue hash = HashValue.at(database, key);
    if (hash.storedSize() > MAX_LISTPACK_FIELDS
        || database.storedBytes(key, 4) - key.length > FAR_PAST_ANY_LISTPACK_BYTES) {
      return "hashtable";
    }
    int[] longest = {0};
    ByteSink measure = (bytes, offset, length) -> longest[0] = Math.max(longest[0], length);
    hash.forEach(measure, measure);
    if (longest[0] > DataType.MAX_LISTPACK_ELEMENT_BYTES) {
      return "hashtable";
    }
    return hash.earliestExpiry() == Database.NO_EXPIRY ? "listpack" : "listpackex";
  }
}
