package nds.server.session;

import nds.engine.Database;
import nds.engine.Engine;
import nds.engine.StorageException;
import nds.server.command.Call;
import nds.server.command.ErrorReplies;
import nds.server.command.Flag;
import org.jspecify.annotations.Nullable;

/**
 * Implements {@code nds-sync yes}: no client sees a write before the write is durable.
 *
 * <p>Commands run at once, as they do without the setting. Each client then has a required
 * generation, the newest whose writes its pending output shows, and the output is held until that
 * generation is flushed. A client that has read only flushed keys requires nothing.
 */
public final class SyncBarrier {
  private final Engine engine;
  private boolean enabled;

  /** The client whose PUBLISH is running outside any transaction or script. */
  private @Nullable Session publisher;

  public SyncBarrier(Engine engine) {
    this.engine = engine;
  }

  public boolean isEnabled() {
    return enabled;
  }

  public void setEnabled(boolean enabled) {
    this.enabled = enabled;
  }

  /** Whether the client's pending output shows a write that a crash could still lose. */
  boolean holds(Session client) {
    if (client.requiredGeneration != 0 && engine.isDurable(client.requiredGeneration)) {
      client.requiredGeneration = 0;
    }
    return client.requiredGeneration != 0;
  }

  /** Refuses a read that would otherwise wait for as long as flushes keep failing. */
  public void checkBeforeCommit(Call call) {
    if (enabled && call.command().has(Flag.READONLY) && !call.isReplay()) {
      StorageException failure = engine.flushFailure();
      if (failure != null && !engine.isDurable(engine.newestGenerationRead())) {
        throw ErrorReplies.notDurable(failure);
      }
    }
  }

  /**
   * Commands that work while data is loading, such as INFO, report on the server and never wait.
   */
  public void afterRead(Call call) {
    if (enabled && !call.command().has(Flag.LOADING)) {
      require(call.client().caller(), engine.newestGenerationRead());
    }
  }

  /** For a reply that depends on a whole database, and was made without looking its keys up. */
  public void afterRead(Call call, Database database) {
    if (enabled) {
      require(call.client().caller(), engine.lastChangeGeneration(database));
    }
  }

  public void afterWrite(Call call) {
    if (enabled) {
      require(call.client().caller(), engine.newestGeneration());
    }
  }

  public void setPublisher(@Nullable Session publisher) {
    this.publisher = publisher;
  }

  /**
   * A plain PUBLISH waits only for what its sender has written or read. Any other message waits for
   * the open generation, which also covers the later writes of a transaction that is still running.
   */
  void beforeMessage(Session receiver, boolean inGroup) {
    if (enabled) {
      require(
          receiver,
          publisher != null
              ? publisher.requiredGeneration
              : inGroup ? engine.openGeneration() : engine.newestGeneration());
    }
  }

  private static void require(Session client, long generation) {
    client.requiredGeneration = Math.max(client.requiredGeneration, generation);
  }
}
