package nds.server.admin;

import nds.engine.Engine;
import nds.engine.StorageException;
import nds.server.exec.Node;
import nds.server.stats.Condition;
import nds.server.stats.Conditions;
import nds.server.stats.ServerStats;
import org.jspecify.annotations.Nullable;

/** The conditions that the core of the server and the engine know of. */
final class StandardConditions {
  /** An I/O error counts for this long, so that a scrape once a minute cannot miss it. */
  private static final long IO_ERROR_MILLIS = 60_000;

  private final Engine engine;
  private final ServerStats stats;

  private StandardConditions(Node node) {
    engine = node.engine();
    stats = node.stats();
  }

  static void addTo(Conditions conditions, Node node) {
    Engine engine = node.engine();
    conditions.register(
        Condition.FLUSH_FAILING, () -> message("flushes fail: ", engine.flushFailure()));
    conditions.register(
        Condition.DISK_DAMAGED, () -> message("some keys cannot be read: ", engine.damage()));
    conditions.register(
        Condition.DISK_FULL,
        () -> message("writes that add data are refused, because ", engine.growthRefusal()));
    StandardConditions standard = new StandardConditions(node);
    conditions.register(Condition.IO_ERRORS, standard::recentIoError);
    node.onTick(standard::forgetIoErrorFromDamage);
    conditions.register(
        Condition.MAX_CLIENTS,
        node.clients()::isAtLimit,
        "new connections are refused: close some, or raise maxclients");
  }

  private @Nullable String recentIoError() {
    forgetIoErrorFromDamage();
    boolean recent = Math.abs(engine.nowMillis() - stats.lastIoErrorMillis) < IO_ERROR_MILLIS;
    return recent ? message("commands fail with IOERR: ", stats.lastIoError) : null;
  }

  /** Damage is a condition of its own, which must end as soon as the damaged file is gone. */
  private void forgetIoErrorFromDamage() {
    if (engine.damage() != null) {
      stats.lastIoError = null;
    }
  }

  private static @Nullable String message(String effect, @Nullable StorageException cause) {
    return cause == null ? null : effect + cause.getMessage();
  }
}
