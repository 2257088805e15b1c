package nds.server.cluster;

import static java.util.concurrent.CompletableFuture.completedFuture;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import nds.engine.Engine;
import nds.engine.KeyAccess;
import nds.engine.Prefetch;
import nds.engine.StorageException;
import nds.engine.text.HashSlot;
import nds.server.base.BackgroundThreads;
import nds.server.base.CommandThread;
import nds.server.cluster.peer.Lane;
import nds.server.cluster.peer.Peers;
import nds.server.cluster.topology.ClusterView;
import nds.server.cluster.topology.Node;
import nds.server.command.CommandError;
import nds.server.command.ErrorReplies;
import nds.server.command.Flag;
import nds.server.config.ClusterSettings;
import nds.server.config.Config;
import nds.server.exec.CommandRunner;
import nds.server.exec.Origin;
import nds.server.exec.Request;
import nds.server.exec.Router;
import nds.server.migrate.MoveGuard;
import nds.server.session.MultiQueue;
import nds.server.session.RequestProgress;
import nds.server.session.Session;
import nds.server.session.WaitReason;
import org.jspecify.annotations.Nullable;

/**
 * Routes the requests for a slot whose keys are being moved one by one, by which of their keys are
 * here, and keeps that move safe from crashes.
 *
 * <p>Two rules do that. MIGRATE deletes a key only once its copy is durable in the target's shard.
 * And the source sends ASK for a key only once its absence is durable, or else a crash could bring
 * back an old value that hides the client's later writes to the target. {@link DoubledKeys} covers
 * a MIGRATE that was interrupted.
 */
final class OpenSlots implements MoveGuard {
  /** After so many fetches for one request, its keys are read in place. */
  private static final int MAX_FETCHES = 4;

  /** Half of the shortest lease that etcd grants by default. */
  private static final long MIN_FLUSH_WAIT_MILLIS = 1000;

  private final Config config;
  private final CommandThread thread;
  private final Engine engine;
  private final CommandRunner runner;
  private final SlotMap slotMap;
  private final ShardDurability durability;
  private final Peers peers;
  private final DoubledKeys doubled;

  /** Whether a key may have left a migrating slot since {@link #departures} was asked for. */
  private boolean hasNewWrites = true;

  private long knownEvictions;

  private CompletableFuture<Void> departures = completedFuture(null);

  OpenSlots(
      Config config,
      CommandThread thread,
      Engine engine,
      CommandRunner runner,
      SlotMap slotMap,
      ShardDurability durability,
      Peers peers,
      DoubledKeys doubled) {
    this.config = config;
    this.thread = thread;
    this.engine = engine;
    this.runner = runner;
    this.slotMap = slotMap;
    this.durability = durability;
    this.peers = peers;
    this.doubled = doubled;
  }

  /** Suspends a request until a future is done, on the command thread. */
  static CommandError suspend(Request request, CompletableFuture<?> future) {
    Session session = request.session();
    session.suspend(WaitReason.SLOT_MOVING);
    var unused = future.whenComplete((result, failure) -> session.resumeSoon());
    return Router.SUSPENDED;
  }

  /** Call it before anything that may delete keys of a migrating slot, and when one opens. */
  void noteWrite() {
    hasNewWrites = true;
  }

  @Nullable CommandError atSource(Request request, int slot, Node target) {
    List<byte[]> keys = keysOf(request);
    CommandError unknown = keys.isEmpty() ? null : prepareLookUp(request, keys);
    if (unknown != null) {
      return unknown;
    }
    int missing;
    try {
      missing = countMissing(request, keys);
    } catch (StorageException e) {
      return ErrorReplies.of(e);
    }
    if (missing == 0) {
      hasNewWrites |= request.has(Flag.WRITE);
      return doubled.refusal(request, slot, keys, target);
    }
    if (missing < keys.size()) {
      return SlotRouter.TRY_AGAIN;
    }
    CommandError notYet = request.origin() == Origin.CLIENT ? awaitDepartures(request) : null;
    return notYet != null
        ? notYet
        : new Endpoints(config, request.session()).redirect("ASK", slot, target);
  }

  @Nullable CommandError atTarget(Request request) {
    List<byte[]> keys = keysOf(request);
    if (keys.stream().allMatch(key -> Arrays.equals(key, keys.get(0)))) {
      return null;
    }
    CommandError unknown = prepareLookUp(request, keys);
    if (unknown != null) {
      return unknown;
    }
    try {
      return countMissing(request, keys) == 0 ? null : SlotRouter.TRY_AGAIN;
    } catch (StorageException e) {
      return ErrorReplies.of(e);
    }
  }

  @Override
  public void noteLeftBehind(byte[] key) {
    doubled.noteLeftBehind(key);
  }

  @Override
  public void awaitDurable(String host, int port, byte[] key, int timeoutMillis) {
    ClusterView view = slotMap.view();
    Node target = Addresses.find(view.topology(), view.nodes(), host, port);
    String announced = view.myShard().migrating().get(HashSlot.of(key));
    if (target == null && announced != null) {
      target = view.masterOf(announced);
    }
    if (target == null) {
      return;
    }
    // This thread also renews the lease, so a longer wait could get this master replaced.
    long limitMillis =
        Math.max(MIN_FLUSH_WAIT_MILLIS, config.get(ClusterSettings.NODE_TIMEOUT) / 2);
    try {
      peers
          .call(target, Lane.CONTROL, Math.min(timeoutMillis, limitMillis), PeerCommands.FLUSH)
          .join();
      // Flushing the deletions at once leaves few keys on both sides after a crash.
      thread.post(this::syncDepartures);
    } catch (CompletionException e) {
      throw CommandError.ofResource(
          "IOERR",
          "The keys stay here, because the target has not confirmed that it and its replicas have"
              + " them on disk: "
              + BackgroundThreads.causeOf(e)
              + ". The wait is at most half of cluster-node-timeout. Try again with REPLACE");
    }
  }

  /**
   * Returns null once the absence of a request's keys is durable. No key is created in a migrating
   * slot, so one wait covers them for good, however many writes follow.
   */
  private @Nullable CommandError awaitDepartures(Request request) {
    RequestProgress progress = request.session().progress();
    if (progress.awaitedMove) {
      return null;
    }
    syncDepartures();
    if (departures.isDone()) {
      return departures.isCompletedExceptionally() ? SlotRouter.TRY_AGAIN : null;
    }
    return request.mayWait() && engine.flushFailure() == null
        ? suspend(request, departures.thenRun(() -> progress.awaitedMove = true))
        : SlotRouter.TRY_AGAIN;
  }

  private void syncDepartures() {
    long evictions = engine.stats().evictedKeys();
    if (hasNewWrites || evictions != knownEvictions || departures.isCompletedExceptionally()) {
      hasNewWrites = false;
      knownEvictions = evictions;
      departures = durability.whenDurable();
    }
  }

  /** Returns the keys that decide where a request runs. MIGRATE copes with missing ones itself. */
  private List<byte[]> keysOf(Request request) {
    List<byte[]> keys = new ArrayList<>();
    MultiQueue queue = request.queueToRun();
    for (MultiQueue.Queued each :
        queue == null
            ? List.of(new MultiQueue.Queued(request.command(), request.args()))
            : queue.queued()) {
      if (each.command().usesKeys() && !each.command().has(Flag.MOVES_KEYS)) {
        each.command().forEachKeyIndex(each.args(), index -> keys.add(each.args()[index]));
      }
    }
    return keys;
  }

  /** Returns null once the keys can be looked up. Cold ones are first fetched in the background. */
  private @Nullable CommandError prepareLookUp(Request request, List<byte[]> keys) {
    if (thread.isYielding()) {
      return SlotRouter.TRY_AGAIN;
    }
    RequestProgress progress = request.session().progress();
    if (!request.mayWait() || progress.fetches >= MAX_FETCHES) {
      return null;
    }
    Prefetch fetch = engine.host().newPrefetch();
    keys.forEach(key -> fetch.add(request.db().index(), key, KeyAccess.SUMMARY));
    if (fetch.size() == 0) {
      return null;
    }
    progress.fetches++;
    return suspend(request, fetch.start());
  }

  private int countMissing(Request request, List<byte[]> keys) {
    int[] missing = {0};
    if (!keys.isEmpty()) {
      runner.runInternal(
          () -> keys.forEach(key -> missing[0] += request.db().summary(key) == null ? 1 : 0));
    }
    return missing[0];
  }
}
