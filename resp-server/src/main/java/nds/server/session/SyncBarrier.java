package nds.server.session;

import java.util.concurrent.CompletableFuture;
import nds.engine.Database;
import nds.engine.Engine;
import nds.engine.StorageException;
import nds.engine.host.Host;
import nds.server.command.Call;
import nds.server.command.ErrorReplies;
import nds.server.command.Flag;
import nds.server.stats.WaitTimer;
import org.jspecify.annotations.Nullable;

/**
 * Implements {@code nds-sync yes}: no client sees a write before the write is durable.
 *
 * <p>Commands run at once, as they do without the setting. Each session then has a required
 * generation, the newest whose writes its pending output shows, and the output is held until that
 * generation is flushed. A session that has read only flushed keys requires nothing.
 */
public final class SyncBarrier {
  private final Engine engine;
  private final WaitTimer waitTimer;
  private boolean enabled;

  /** The session whose PUBLISH is running outside EXEC and scripts. */
  private @Nullable Session publisher;

  public SyncBarrier(Engine engine, WaitTimer waitTimer) {
    this.engine = engine;
    this.waitTimer = waitTimer;
  }

  public boolean isEnabled() {
    return enabled;
  }

  public void setEnabled(boolean enabled) {
    this.enabled = enabled;
  }

  /** Refuses a read that would otherwise wait for as long as flushes keep failing. */
  public void checkBeforeCommit(Call call) {
    if (enabled && call.command().has(Flag.READONLY) && !call.isReplay()) {
      StorageException failure = engine.flushFailure();
      if (failure != null && !engine.host().isDurable(engine.host().newestGenerationRead())) {
        throw ErrorReplies.notDurable(failure);
      }
    }
  }

  /** Commands with the flag "loading", such as INFO, show no keys and so never wait. */
  public void afterRead(Call call) {
    if (enabled && !call.command().has(Flag.LOADING)) {
      require(Session.of(call).caller(), engine.host().newestGenerationRead());
    }
  }

  /** Holds a reply that depends on a whole database, and was made without looking its keys up. */
  public void afterRead(Call call, Database database) {
    if (enabled) {
      require(Session.of(call).caller(), engine.host().lastChangeGeneration(database));
    }
  }

  public void afterWrite(Call call) {
    Session author = Session.of(call).caller();
    author.writtenGeneration = engine.host().newestGeneration();
    if (enabled) {
      require(author, author.writtenGeneration);
    }
  }

  public void setPublisher(@Nullable Session publisher) {
    this.publisher = publisher;
  }

  /**
   * A plain PUBLISH waits only for what its sender has written or read. A message inside a batch
   * waits for the open generation, which also covers the batch's later writes.
   */
  void beforeMessage(Session receiver) {
    if (!enabled) {
      return;
    }
    if (publisher != null) {
      require(receiver, publisher.requiredGeneration);
    } else {
      Host host = engine.host();
      require(receiver, host.isInBatch() ? host.openGeneration() : host.newestGeneration());
    }
  }

  /** Whether the session's pending output shows a write that a crash could still lose. */
  boolean holds(Session session) {
    if (session.requiredGeneration != 0 && engine.host().isDurable(session.requiredGeneration)) {
      session.requiredGeneration = 0;
    }
    return session.requiredGeneration != 0;
  }

  CompletableFuture<Void> whenDurable(long generation) {
    return waitTimer.time("sync-wait", engine.host().flush(generation));
  }

  private static void require(Session session, long generation) {
    session.requiredGeneration = Math.max(session.requiredGeneration, generation);
  }
}
