package nds.server.exec;

import java.util.concurrent.CompletableFuture;
import java.util.function.IntConsumer;
import nds.engine.Engine;
import nds.engine.KeyAccess;
import nds.engine.Prefetch;
import nds.engine.host.DiskAccess;
import nds.engine.text.Numbers;
import nds.server.command.Command;
import nds.server.command.Flag;
import nds.server.session.MultiQueue;
import nds.server.session.Session;
import nds.server.session.WaitReason;
import nds.server.stats.WaitTimer;
import org.jspecify.annotations.Nullable;

/** Resolves a request's declared keys, and fetches the rows that its pipeline lacks. */
public final class Prefetcher {
  /** After this many fetches a command blocks on the disk instead, so that it always finishes. */
  private static final int MAX_FETCHES = 8;

  private static final int MAX_REQUESTS = 1024;
  private static final int MAX_ROWS = 1024;

  private final Engine engine;
  private final WaitTimer waitTimer;

  public Prefetcher(Engine engine, WaitTimer waitTimer) {
    this.engine = engine;
    this.waitTimer = waitTimer;
  }

  /**
   * Returns a fetch to start if a declared key is not in memory, and otherwise null. Asking first
   * is cheaper than an exception from deep inside the handler.
   */
  @Nullable Prefetch resolveKeys(Request request) {
    int fetches = request.session().progress().fetches;
    MultiQueue queue = request.queueToRun();
    if (queue != null && fetches == 0) {
      Prefetch fetch = engine.host().newPrefetch();
      int selected = request.db().index();
      for (MultiQueue.Queued queued : queue.queued()) {
        selected = add(queued.command(), queued.args(), selected, fetch);
      }
      return fetch.size() > 0 ? fetch : null;
    }
    if (!request.command().usesKeys() || fetches >= MAX_FETCHES) {
      return null;
    }
    KeyResolver resolver = new KeyResolver(request);
    request.command().forEachKeyIndex(request.args(), resolver);
    return resolver.allInMemory ? null : engine.host().newPrefetch();
  }

  /** Suspends a request that counts keys while blind writes are resolved, and says if it did. */
  boolean holdsToCountKeys(Request request) {
    Session session = request.session();
    CompletableFuture<?> resolved =
        request.command().has(Flag.COUNTS_KEYS) && session.progress().fetches < MAX_FETCHES
            ? engine.host().prepareToCountKeys()
            : null;
    if (resolved != null) {
      session.progress().fetches++;
      session.suspendUntil(WaitReason.DISK_READ, resolved);
    }
    return resolved != null;
  }

  DiskAccess diskAccessFor(Request request) {
    boolean mayRetry =
        request.session().progress().fetches < MAX_FETCHES && !request.command().has(Flag.NO_RETRY);
    return mayRetry ? DiskAccess.NON_BLOCKING : DiskAccess.BLOCKING;
  }

  /** Starts the fetch, with the pipeline's keys added, and suspends the session until it ends. */
  void fetch(Session session, Prefetch fetch) {
    int selected = session.database().index();
    int seen = 0;
    for (byte[][] args : session.connection().requests()) {
      Command command = session.commands().find(args);
      if (command != null && command.accepts(args.length)) {
        selected = add(command, args, selected, fetch);
      }
      if (++seen == MAX_REQUESTS || fetch.size() >= MAX_ROWS) {
        break;
      }
    }
    session.progress().fetches++;
    session.suspendUntil(WaitReason.DISK_READ, waitTimer.time("cold-read", fetch.start()));
  }

  /** Returns the database that is selected after the request. */
  private int add(Command command, byte[][] args, int selected, Prefetch fetch) {
    if (command.usesKeys()) {
      KeyAccess access = command.keyAccess(args);
      command.forEachKeyIndex(args, index -> fetch.add(selected, args[index], access));
    } else if (command.has(Flag.SELECTS_DATABASE) && Numbers.isLong(args[1])) {
      long index = Numbers.parseLong(args[1]);
      return index >= 0 && index < engine.databases() ? (int) index : selected;
    }
    return selected;
  }

  private final class KeyResolver implements IntConsumer {
    private final Request request;
    private final KeyAccess access;
    private boolean allInMemory = true;

    KeyResolver(Request request) {
      this.request = request;
      access = request.command().keyAccess(request.args());
    }

    @Override
    public void accept(int keyIndex) {
      allInMemory =
          allInMemory && engine.host().resolve(request.db(), request.arg(keyIndex), access);
    }
  }
}
