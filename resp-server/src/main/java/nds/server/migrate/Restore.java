package nds.server.migrate;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import nds.engine.Database;
import nds.engine.KeyInfo;
import nds.engine.text.Numbers;
import nds.engine.text.Words;
import nds.server.base.Text;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.Overwrite;
import nds.snapshot.rdb.ValuePayload;
import org.slf4j.LoggerFactory;

/** One run of RESTORE. */
final class Restore {
  private static final int TTL = 2;
  private static final int PAYLOAD = 3;
  private static final int MAX_FREQUENCY = 255;
  private static final long NOT_GIVEN = -1;

  private final Call call;
  private boolean replaces;
  private boolean ttlIsAbsolute;
  private long idleSeconds = NOT_GIVEN;
  private long frequency = NOT_GIVEN;

  Restore(Call call) {
    this.call = call;
  }

  void run() {
    parseOptions();
    Database database = call.db();
    if (database.exists(call.key()) && !replaces) {
      throw CommandError.ofData("BUSYKEY", "Target key name already exists.");
    }
    long ttl = call.longAt(TTL);
    if (ttl < 0) {
      throw CommandError.of("Invalid TTL value, must be >= 0");
    }
    List<String> repairs = new ArrayList<>();
    // Decode before any key changes, because only then can a large value be flushed as it grows.
    Consumer<byte[]> storeAs = ValuePayload.decode(call.arg(PAYLOAD), database, repairs::add);
    Overwrite overwrite = Overwrite.before(call, database, call.key());
    boolean deleted = replaces && database.delete(call.key());
    long expiresAtMillis = ttlIsAbsolute ? ttl : call.nowMillis() + ttl;
    if (ttl == 0 || expiresAtMillis > (call.isReplay() ? Database.NO_EXPIRY : call.nowMillis())) {
      storeAs.accept(call.key());
      if (ttl > 0) {
        database.setExpiry(call.key(), expiresAtMillis);
      }
      if (idleSeconds != NOT_GIVEN) {
        call.diskLimit().setIdleSeconds(database, call.key(), idleSeconds);
      } else if (frequency != NOT_GIVEN) {
        call.diskLimit().setFrequency(database, call.key(), (int) frequency);
      }
      if (!call.isReplay()) {
        replicate(ttl > 0 && !ttlIsAbsolute, expiresAtMillis);
      }
      call.notifyEvent('g', "restore", call.key());
      overwrite.notifyEvents();
      repairs.forEach(this::warn);
    } else if (deleted) {
      call.replicateAs(Text.bytes("DEL"), call.key());
      call.notifyEvent('g', "del", call.key());
    }
    call.reply().ok();
  }

  private void warn(String repair) {
    LoggerFactory.getLogger(Restore.class)
        .warn("RESTORE of the key {}: {}", Words.quote(call.key()), repair);
  }

  private void parseOptions() {
    for (Arguments options = call.argumentsFrom(PAYLOAD + 1); options.hasNext(); ) {
      if (options.take("replace")) {
        replaces = true;
      } else if (options.take("absttl")) {
        ttlIsAbsolute = true;
      } else if (frequency == NOT_GIVEN && options.take("idletime", 1)) {
        idleSeconds = options.nextLong();
        if (idleSeconds < 0) {
          throw CommandError.of("Invalid IDLETIME value, must be >= 0");
        }
      } else if (idleSeconds == NOT_GIVEN && options.take("freq", 1)) {
        frequency = options.nextLong();
        if (frequency < 0 || frequency > MAX_FREQUENCY) {
          throw CommandError.of("Invalid FREQ value, must be >= 0 and <= 255");
        }
      } else {
        throw CommandError.syntax();
      }
    }
  }

  private void replicate(boolean hasRelativeTtl, long expiresAtMillis) {
    byte[][] effect = Arrays.copyOf(call.args(), call.count() + (hasRelativeTtl ? 1 : 0));
    KeyInfo restored = call.db().describe(call.key());
    if (restored != null) {
      if (RestoredHash.replicate(call, restored, effect[PAYLOAD].length)) {
        return;
      }
      effect[PAYLOAD] =
          ValuePayload.inOldestVersion(
              effect[PAYLOAD], call.db(), call.key(), restored.type(), call.nowMillis());
    }
    if (hasRelativeTtl) {
      effect[TTL] = Numbers.format(expiresAtMillis);
      effect[call.count()] = Text.bytes("ABSTTL");
    }
    call.replicateAs(effect);
  }
}
