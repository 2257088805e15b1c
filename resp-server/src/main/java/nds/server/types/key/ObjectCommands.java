package nds.server.types.key;

import static java.util.Objects.requireNonNull;
import static nds.server.command.KeySpec.key;

import java.util.function.BiConsumer;
import nds.engine.ByteSink;
import nds.engine.Database;
import nds.engine.KeyInfo;
import nds.engine.ValueType;
import nds.engine.text.Numbers;
import nds.engine.types.HashValue;
import nds.engine.types.MemberCursor;
import nds.engine.types.ScoredCursor;
import nds.engine.types.SetValue;
import nds.engine.types.SortedSetValue;
import nds.engine.types.StringValue;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.command.Handler;
import nds.server.config.Settings;

/** OBJECT, for tools that ask about Redis's insides. The limits here are Redis's defaults. */
public final class ObjectCommands {
  private static final int MAX_EMBEDDED_BYTES = 44;
  private static final int MAX_LISTPACK_ELEMENT_BYTES = 64;
  private static final int MAX_LISTPACK_FIELDS = 512;
  private static final int MAX_LISTPACK_SCORES = 128;
  private static final int MAX_INTSET_MEMBERS = 512;
  private static final int FAR_PAST_ANY_LISTPACK_BYTES = 256 * 1024;

  private static final String AFTER_SWITCHING =
      " not tracked. Please note that when switching between policies at runtime LRU and LFU data"
          + " will take some time to adjust.";

  private ObjectCommands() {}

  public static void register(CommandTable table) {
    CommandTable.Group cmds = table.group("generic", "@keyspace");
    cmds.addContainer("object", "Describes a key's value.");
    cmds.add(
            "object|encoding key",
            "Returns the name that Redis, with default settings, would give a value like this one.")
        .runs(
            ifPresent((call, type) -> call.reply().bulk(encoding(call.db(), call.arg(2), type))),
            "readonly",
            key(2, "RO"));
    cmds.add("object|refcount key", "Returns 1, since no value is shared.")
        .runs(ifPresent((call, type) -> call.reply().integer(1)), "readonly", key(2, "RO"));
    cmds.add("object|idletime key", "Returns 0, since no time of last use is kept for a key.")
        .runs(
            ifPresent((call, type) -> replyUntracked(call, false, "selected, idle time")),
            "readonly",
            key(2, "RO"));
    cmds.add("object|freq key", "Returns 0, since no frequency of use is kept for a key.")
        .runs(
            ifPresent((call, type) -> replyUntracked(call, true, "not selected, access frequency")),
            "readonly",
            key(2, "RO"));
  }

  private static Handler ifPresent(BiConsumer<Call, ValueType> describe) {
    return call -> {
      KeyInfo info = call.db().describe(call.arg(2));
      if (info == null) {
        call.reply().nullBulk();
      } else {
        describe.accept(call, info.type());
      }
    };
  }

  private static void replyUntracked(Call call, boolean needsLfu, String complaint) {
    if (call.setting(Settings.MAXMEMORY_POLICY).endsWith("-lfu") != needsLfu) {
      throw CommandError.of("An LFU maxmemory policy is " + complaint + AFTER_SWITCHING);
    }
    call.reply().integer(0);
  }

  private static String encoding(Database database, byte[] key, ValueType type) {
    return switch (type) {
      case STRING -> stringEncoding(StringValue.at(database, key));
      case LIST -> "quicklist";
      case SET -> isIntset(SetValue.at(database, key)) ? "intset" : "hashtable";
      case ZSET -> isListpack(SortedSetValue.at(database, key)) ? "listpack" : "skiplist";
      case HASH -> isListpackHash(database, key) ? "listpack" : "hashtable";
      case STREAM -> "stream";
    };
  }

  private static String stringEncoding(StringValue string) {
    if (string.length() > MAX_EMBEDDED_BYTES) {
      return "raw";
    }
    return Numbers.isLong(requireNonNull(string.get())) ? "int" : "embstr";
  }

  private static boolean isIntset(SetValue set) {
    boolean fits = set.size() <= MAX_INTSET_MEMBERS;
    for (MemberCursor cursor = set.members(); fits && cursor.next(); ) {
      fits = Numbers.isLong(cursor.member());
    }
    return fits;
  }

  private static boolean isListpack(SortedSetValue set) {
    boolean fits = set.size() <= MAX_LISTPACK_SCORES;
    for (ScoredCursor cursor = set.all().cursor(); fits && cursor.next(); ) {
      fits = cursor.member().length <= MAX_LISTPACK_ELEMENT_BYTES;
    }
    return fits;
  }

  /** A hash cannot be left halfway, so one of few but huge fields is told by its size. */
  private static boolean isListpackHash(Database database, byte[] key) {
    HashValue hash = HashValue.at(database, key);
    if (hash.size() > MAX_LISTPACK_FIELDS
        || database.storedBytes(key, 4) - key.length > FAR_PAST_ANY_LISTPACK_BYTES) {
      return false;
    }
    int[] longest = {0};
    ByteSink measure = (bytes, offset, length) -> longest[0] = Math.max(longest[0], length);
    hash.forEach(measure, measure);
    return longest[0] <= MAX_LISTPACK_ELEMENT_BYTES;
  }
}
