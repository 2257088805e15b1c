package nds.server.scripting;

import java.util.Locale;
import java.util.function.BooleanSupplier;
import nds.engine.Engine;
import nds.engine.StorageException;
import nds.eviction.DecodedCache;
import nds.server.base.Text;
import nds.server.command.Call;
import nds.server.command.ErrorReplies;
import nds.server.exec.DataLossLog;
import nds.snapshot.Sha1;
import nds.snapshot.SystemKeys;
import org.jspecify.annotations.Nullable;

/** The stored scripts, and the compiled form of those in use. */
final class Scripts {
  private static final long CACHE_BYTES = 8 << 20;
  private static final long UNKNOWN = -1;

  private final Engine engine;
  private final BooleanSupplier isPaused;
  private final CodeTable stored;
  private final DecodedCache<String, Script> compiled =
      new DecodedCache<>(CACHE_BYTES, Script::weightBytes);
  private long count = UNKNOWN;

  Scripts(Engine engine, BooleanSupplier isPaused) {
    this.isPaused = isPaused;
    this.engine = engine;
    stored = new CodeTable(engine, SystemKeys.scripts());
  }

  /** Takes a SHA-1 in either letter case. */
  @Nullable Script find(byte[] sha) {
    return sha.length == Sha1.HEX_DIGITS ? find(nameOf(sha)) : null;
  }

  boolean contains(byte[] sha) {
    return sha.length == Sha1.HEX_DIGITS
        && (compiled.get(nameOf(sha)) != null || stored.contains(nameOf(sha)));
  }

  /** Stores the script, and sends it to replicas, unless it is stored already. */
  Script load(Call call, byte[] body) {
    String name = Sha1.hex(body);
    Script known = find(name);
    if (known != null) {
      return known;
    }
    Script script = Script.compile(name, body);
    StorageException diskFailure = engine.flushFailure();
    if (diskFailure != null && engine.host().isSaturated()) {
      throw ErrorReplies.flushFailing("New scripts", diskFailure);
    }
    stored.put(name, body);
    long newCount = stored.size();
    if (isPaused.getAsBoolean() && !call.command().mayReplicate(call.args())) {
      // The pause let this run as a read, and the replication offset must not move during a pause.
      call.replicateOnlyEffects();
    } else {
      call.replicateAs(Text.bytes("SCRIPT"), Text.bytes("LOAD"), body);
    }
    call.afterCommit(
        () -> {
          compiled.put(name, script);
          count = newCount;
        });
    return script;
  }

  void clear(Call call) {
    DataLossLog.onCommit(call, "SCRIPT FLUSH deleted all scripts (" + stored.size() + ")");
    stored.clear();
    call.afterCommit(this::forget);
  }

  long count() {
    if (count == UNKNOWN) {
      count = stored.size();
    }
    return count;
  }

  long cachedBytes() {
    return compiled.bytes();
  }

  /** Drops all that was derived from the stored scripts. */
  void forget() {
    compiled.clear();
    count = UNKNOWN;
  }

  private @Nullable Script find(String name) {
    Script script = compiled.get(name);
    if (script == null) {
      byte[] body = stored.get(name);
      if (body != null) {
        script = Script.compile(name, body);
        compiled.put(name, script);
      }
    }
    return script;
  }

  private static String nameOf(byte[] sha) {
    return Text.of(sha).toLowerCase(Locale.ROOT);
  }
}
