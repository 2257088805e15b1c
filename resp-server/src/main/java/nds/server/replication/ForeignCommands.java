package nds.server.replication;

import static nds.snapshot.rdb.RdbConsumer.DEFAULT;
import static nds.snapshot.rdb.RdbConsumer.VALKEY_8;
import static nds.snapshot.rdb.RdbConsumer.VALKEY_9;

import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import nds.server.base.Text;
import nds.snapshot.rdb.RdbConsumer;
import nds.snapshot.rdb.ValuePayload;
import org.jspecify.annotations.Nullable;

/**
 * Remembers the stream's last command that Redis lacks, and the last that Valkey lacks. Their
 * replicas would skip such a command with its whole transaction, and stay connected. They get a
 * full sync in its place, which either carries the result or fails with the key's name.
 */
final class ForeignCommands {
  private static final int RESTORE_PAYLOAD = 3;
  private static final List<RdbConsumer> CONSUMERS = List.of(DEFAULT, VALKEY_8, VALKEY_9);

  private static final List<String> FIELD_EXPIRY = List.of("HPEXPIREAT", "HPERSIST", "HSETEX");
  private static final List<String> STREAM_COMMANDS =
      List.of("XACKDEL", "XCFGSET", "XDELEX", "XIDMPRECORD", "XNACK");
  private static final List<String> STREAM_OPTIONS =
      List.of("ACKED", "DELREF", "IDMP", "IDMPAUTO", "KEEPREF");
  private static final List<String> TRIM_OPTIONS = List.of("LIMIT", "MAXLEN", "MINID");
  private static final List<String> BIT_OPERATIONS = List.of("ANDOR", "DIFF", "DIFF1", "ONE");

  private record Occurrence(String name, long endOffset) {}

  private final Map<RdbConsumer, Occurrence> latest = new EnumMap<>(RdbConsumer.class);

  /** Takes each write of the stream, so the usual ones cost only a few comparisons. */
  void note(byte[][] command, long endOffset) {
    if (command.length < 2 || command[0].length < 2) {
      return;
    }
    byte[] name = command[0];
    if (isOnlyInRedis(command)) {
      mark(VALKEY_8, name, endOffset);
      mark(VALKEY_9, name, endOffset);
    } else if (isAny(name, FIELD_EXPIRY)) {
      mark(VALKEY_8, name, endOffset);
    } else if ((Text.is(name, "RESTORE") || Text.is(name, "RESTORE-ASKING"))
        && command.length > RESTORE_PAYLOAD) {
      for (RdbConsumer consumer : CONSUMERS) {
        if (!ValuePayload.isReadBy(consumer, command[RESTORE_PAYLOAD])) {
          mark(consumer, name, endOffset);
        }
      }
    }
  }

  /** Returns the name of a command after an offset that a replica lacks, or null. */
  @Nullable String lackedBy(Replica replica, long offset) {
    Occurrence last = replica.supportsFiles ? null : latest.get(replica.consumer);
    return last != null && last.endOffset > offset ? last.name : null;
  }

  void clear() {
    latest.clear();
  }

  private void mark(RdbConsumer consumer, byte[] name, long endOffset) {
    latest.put(consumer, new Occurrence(Text.quoted(name), endOffset));
  }

  private static boolean isOnlyInRedis(byte[][] command) {
    byte[] name = command[0];
    return switch (Character.toUpperCase((char) name[0])) {
      // The commands on arrays.
      case 'A' -> Character.toUpperCase((char) name[1]) == 'R';
      case 'B' -> isOfModule(name) || (Text.is(name, "BITOP") && isAny(command[1], BIT_OPERATIONS));
      case 'C', 'J' -> isOfModule(name);
      case 'X' ->
          (Text.is(name, "XADD") || Text.is(name, "XTRIM"))
              ? hasStreamOption(command)
              : isAny(name, STREAM_COMMANDS);
      case 'Z' ->
          (Text.is(name, "ZUNIONSTORE") || Text.is(name, "ZINTERSTORE"))
              && aggregatesCount(command);
      default -> false;
    };
  }

  /** Only the commands of modules have a dot in their names. */
  private static boolean isOfModule(byte[] name) {
    for (byte letter : name) {
      if (letter == '.') {
        return true;
      }
    }
    return false;
  }

  /** Reads the options of XADD or XTRIM, and stops at XADD's id. */
  private static boolean hasStreamOption(byte[][] command) {
    for (int at = 2; at < command.length; at++) {
      if (isAny(command[at], TRIM_OPTIONS) && at + 1 < command.length) {
        at += Text.is(command[at + 1], "=") || Text.is(command[at + 1], "~") ? 2 : 1;
      } else if (!Text.is(command[at], "NOMKSTREAM")) {
        return isAny(command[at], STREAM_OPTIONS);
      }
    }
    return false;
  }

  private static boolean aggregatesCount(byte[][] command) {
    for (int at = command.length - 1; at > 0; at--) {
      if (Text.is(command[at], "COUNT") && Text.is(command[at - 1], "AGGREGATE")) {
        return true;
      }
    }
    return false;
  }

  private static boolean isAny(byte[] word, List<String> names) {
    for (int i = 0; i < names.size(); i++) {
      if (Text.is(word, names.get(i))) {
        return true;
      }
    }
    return false;
  }
}
