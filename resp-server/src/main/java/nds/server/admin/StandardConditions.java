package nds.server.admin;

import nds.engine.Engine;
import nds.engine.StorageException;
import nds.server.session.Sessions;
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
  private final Sessions sessions;

  StandardConditions(Engine engine, ServerStats stats, Sessions sessions) {
    this.engine = engine;
    this.stats = stats;
    this.sessions = sessions;
  }

  void addTo(Conditions conditions) {
    conditions.register(
        Condition.FLUSH_FAILING, () -> message("flushes fail: ", engine.flushFailure()));
    conditions.register(
        Condition.DISK_DAMAGED, () -> message("some keys cannot be read: ", engine.damage()));
    conditions.register(
        Condition.DISK_FULL,
        () -> message("writes that add data are refused, because ", engine.growthRefusal()));

    conditions.register(Condition.IO_ERRORS, this::recentIoError);

    conditions.register(
        Condition.MAX_CLIENTS,
        sessions::isAtLimit,
        "new connections are refused: close some, or raise maxclients");
  }

  private @Nullable String recentIoError() {
    forgetIoErrorFromDamage();
    boolean recent = Math.abs(engine.nowMillis() - stats.lastIoErrorMillis) < IO_ERROR_MILLIS;
    return recent ? message("commands fail with IOERR: ", stats.lastIoError) : null;
  }

  /** Damage is a condition of its own, which must end as soon as the damaged file is gone. */
  void forgetIoErrorFromDamage() {
    if (engine.damage() != null) {
      stats.lastIoError = null;
    }
  }

  private static @Nullable String message(String effect, @Nullable StorageException cause) {
    return cause == null ? null : effect + cause.getMessage();
  }
}
