package nds.server.migrate;

import java.util.ArrayList;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Set;
import java.util.function.IntConsumer;
import nds.engine.Database;
import nds.engine.KeyInfo;
import nds.engine.text.Numbers;
import nds.engine.text.Words;
import nds.server.base.Text;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.Secrets;
import nds.snapshot.rdb.RdbConsumer;
import nds.snapshot.rdb.ValuePayload;
import org.jspecify.annotations.Nullable;

/** One run of MIGRATE. As in Redis, the server does nothing else until it ends. */
final class Migration {
  private static final int KEY = 3;
  private static final int DATABASE = 4;
  private static final int TIMEOUT = 5;
  private static final int FIRST_OPTION = 6;
  static final Secrets SECRETS =
      Secrets.after("AUTH", 1, FIRST_OPTION).and(Secrets.after("AUTH2", 2, FIRST_OPTION));
  private static final int DEFAULT_TIMEOUT_MILLIS = 1000;

  /**
   * The replies to this many keys fit in the socket's buffers, so the target never waits for them
   * to be read.
   */
  private static final int MAX_UNANSWERED_KEYS = 512;

  @SuppressWarnings("ArrayRecordComponent") // It is never compared for equality.
  private record Key(byte[] name, KeyInfo info) {}

  private final Call call;
  private final TargetConnections targets;

  /** Set only in cluster mode. */
  private final @Nullable MoveGuard guard;

  private final TargetConnections.Address address;
  private final List<byte[]> acknowledged = new ArrayList<>();

  /** The keys that are still here, and that were sent and not refused. It compares identities. */
  private final Set<byte[]> maybeCopied = Collections.newSetFromMap(new IdentityHashMap<>());

  private boolean copies;
  private boolean replaces;
  private byte @Nullable [][] authCommand;
  private long targetDatabase;
  private int timeoutMillis;
  private @Nullable CommandError firstError;

  Migration(Call call, TargetConnections targets, @Nullable MoveGuard guard) {
    this.guard = guard;
    this.call = call;
    this.targets = targets;
    address = new TargetConnections.Address(Text.of(call.arg(1)), Text.of(call.arg(2)));
  }

  static void findKeys(byte[][] args, IntConsumer indexes) {
    int at = FIRST_OPTION;
    while (at < args.length && !Text.is(args[at], "keys")) {
      at += Text.is(args[at], "auth2") ? 3 : Text.is(args[at], "auth") ? 2 : 1;
    }
    if (at >= args.length) {
      indexes.accept(KEY);
    }
    for (int index = at + 1; index < args.length && args[KEY].length == 0; index++) {
      indexes.accept(index);
    }
  }

  void run() {
    parse();

    List<Key> keys = existingKeys();
    if (keys.isEmpty()) {
      call.reply().simple("NOKEY");
      return;
    }
    try {
      transfer(keys);
      if (!copies && !acknowledged.isEmpty()) {
        deleteAcknowledged();
      }
    } finally {
      if (guard != null) {
        maybeCopied.forEach(guard::noteLeftBehind);
      }
    }
    CommandError error = firstError;
    if (error == null) {
      call.reply().ok();
    } else {
      // Throwing here would roll back the deletion of the keys that did move.
      call.afterCommit(
          () -> {
            throw error;
          });
    }
  }

  private void parse() {
    Arguments options = call.argumentsFrom(FIRST_OPTION);
    while (options.hasNext()) {
      if (options.take("copy")) {
        copies = true;
      } else if (options.take("replace")) {
        replaces = true;
      } else if (options.take("auth")) {
        authCommand = new byte[][] {Text.bytes("AUTH"), options.next()};
      } else if (options.take("auth2")) {
        authCommand = new byte[][] {Text.bytes("AUTH"), options.next(), options.next()};
      } else if (!options.take("keys")) {
        throw CommandError.syntax();
      } else if (call.arg(KEY).length > 0) {
        throw CommandError.of(
            "When using MIGRATE KEYS option, the key argument must be set to the empty string");
      } else {
        break;
      }
    }
    long timeout = call.longAt(TIMEOUT);
    timeoutMillis =
        timeout > 0 ? (int) Math.min(timeout, Integer.MAX_VALUE) : DEFAULT_TIMEOUT_MILLIS;
    targetDatabase = call.longAt(DATABASE);
  }

  private List<Key> existingKeys() {
    List<Key> keys = new ArrayList<>();
    findKeys(
        call.args(),
        index -> {
          KeyInfo info = call.db().describe(call.arg(index));
          if (info != null) {
            keys.add(new Key(call.arg(index), info));
          }
        });
    return keys;
  }

  private void transfer(List<Key> keys) {
    TargetConnection kept = targets.takeKept(address);
    if (kept == null || !transferOver(kept, keys, true)) {
      transferOver(targets.connect(address, timeoutMillis), keys, false);
    }
  }

  /** Returns false if a kept connection turns out to be closed, before any key was sent. */
  private boolean transferOver(TargetConnection target, List<Key> keys, boolean wasKept) {
    boolean selected = false;
    boolean reusable = false;
    try {
      selected = authAndSelect(target);
      for (int from = 0; selected && from < keys.size(); from += MAX_UNANSWERED_KEYS) {
        restore(target, keys.subList(from, Math.min(keys.size(), from + MAX_UNANSWERED_KEYS)));
      }
      if (guard != null && !copies && !acknowledged.isEmpty()) {
        confirmDurable(target, guard);
      }
      reusable = true;
    } catch (TargetConnection.Broken broken) {
      if (guard != null) {
        // The target may have crashed, and lost the keys that it had acknowledged.
        acknowledged.clear();
      }
      if (wasKept && !selected && !broken.timedOut()) {
        return false;
      }
      noteError(broken.asError());
    } finally {
      if (reusable) {
        targets.keep(address, target);
      } else {
        target.close();
      }
    }
    return true;
  }

  /**
   * An answer on the same connection shows that the process that flushed is the one with the keys.
   */
  private void confirmDurable(TargetConnection target, MoveGuard moveGuard) {
    moveGuard.awaitDurable(
        address.host(), (int) call.longAt(2), acknowledged.get(0), timeoutMillis);
    if (!isAccepted(target.call(Text.bytes("SELECT"), Numbers.format(targetDatabase)))) {
      acknowledged.clear();
    }
  }

  /** Waits for both replies: after a refused SELECT, keys would land in the wrong database. */
  private boolean authAndSelect(TargetConnection target) {
    target.setTimeoutMillis(timeoutMillis);
    return (authCommand == null || isAccepted(target.call(authCommand)))
        && isAccepted(target.call(Text.bytes("SELECT"), Numbers.format(targetDatabase)));
  }

  /**
   * Offers a value in Redis 8.8's encoding, and then in Valkey's if that is another. For a stream
   * whose idempotence records have expired, Valkey's is also that of Redis 7.0.
   */
  private void restore(TargetConnection target, List<Key> keys) {
    List<Key> secondTries = new ArrayList<>();
    keys.forEach(key -> sendRestore(target, key, RdbConsumer.DEFAULT));
    for (Key key : keys) {
      String error = target.readError();
      if (isTooNew(key, error) && suits(RdbConsumer.VALKEY_9, key)) {
        secondTries.add(key);
      } else {
        settle(key, error);
      }
    }
    secondTries.forEach(key -> sendRestore(target, key, RdbConsumer.VALKEY_9));
    secondTries.forEach(key -> settle(key, target.readError()));
  }

  private void sendRestore(TargetConnection target, Key key, RdbConsumer consumer) {
    long expiry = key.info().expiresAtMillis();
    long ttlMillis = expiry == Database.NO_EXPIRY ? 0 : Math.max(1, expiry - call.nowMillis());
    maybeCopied.add(key.name());
    target.beginCommand(replaces ? 5 : 4);
    target.send(Text.bytes(guard == null ? "RESTORE" : "RESTORE-ASKING"));
    target.send(key.name());
    target.send(Numbers.format(ttlMillis));
    target.send(new Dump(call, key.name(), key.info().type(), consumer));
    if (replaces) {
      target.send(Text.bytes("REPLACE"));
    }
  }

  private void settle(Key key, @Nullable String error) {
    if (isTooNew(key, error)) {
      error +=
          " (the key %s holds %s, which needs a newer target)"
              .formatted(Words.quote(key.name()), describeIfNewer(key));
    }
    if (isAccepted(error)) {
      acknowledged.add(key.name());
    } else {
      maybeCopied.remove(key.name());
    }
  }

  /** Whether the target refused a payload that Redis 7.0 does not read. */
  private boolean isTooNew(Key key, @Nullable String error) {
    return error != null
        && error.matches("ERR (DUMP payload version|Bad data format).*")
        && describeIfNewer(key) != null;
  }

  private @Nullable String describeIfNewer(Key key) {
    return ValuePayload.describeIfNewer(call.db(), key.name(), key.info().type(), call.nowMillis());
  }

  private boolean suits(RdbConsumer consumer, Key key) {
    return ValuePayload.suits(consumer, call.db(), key.name(), key.info().type(), call.nowMillis());
  }

  private boolean isAccepted(@Nullable String error) {
    if (error != null) {
      noteError(CommandError.of("Target instance replied with error: " + error));
    }
    return error == null;
  }

  private void noteError(CommandError error) {
    if (firstError == null) {
      firstError = error;
    }
  }

  private void deleteAcknowledged() {
    for (byte[] key : acknowledged) {
      call.db().delete(key);
      maybeCopied.remove(key);
      call.notifyEvent('g', "del", key);
    }
    call.replicateAs("DEL", acknowledged.toArray(byte[][]::new));
  }
}
