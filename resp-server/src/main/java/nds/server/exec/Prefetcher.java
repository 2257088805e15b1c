package nds.server.exec;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.IntConsumer;
import java.util.function.IntUnaryOperator;
import nds.engine.Database;
import nds.engine.Engine;
import nds.engine.KeyAccess;
import nds.engine.Prefetch;
import nds.engine.host.DiskAccess;
import nds.engine.host.PlannedFetch;
import nds.engine.text.Numbers;
import nds.server.command.Command;
import nds.server.command.CommandTable;
import nds.server.command.FetchPlan;
import nds.server.command.Flag;
import nds.server.config.Settings;
import nds.server.session.MultiQueue;
import nds.server.session.RequestProgress;
import nds.server.session.Session;
import nds.server.session.WaitReason;
import nds.server.stats.WaitTimer;
import org.jspecify.annotations.Nullable;

/** Resolves a request's declared keys, and fetches the rows that its pipeline lacks. */
public final class Prefetcher {
  /** After this many fetches a command blocks on the disk instead, so that it always finishes. */
  private static final int MAX_FETCHES = 8;

  /** A command that still misses after this many fetches needs more than its plan can name. */
  private static final int MAX_PLANNED_FETCHES = 2;

  /**
   * After this many plans in a row that lack nothing, only keys are looked at. Otherwise each miss
   * that no plan foresees would run the plans of the whole pipeline again.
   */
  private static final int MAX_WARM_PLANS = 128;

  private static final int MAX_REQUESTS = 1024;
  private static final int MAX_ROWS = 1024;
  private static final byte[][] NO_ARGS = {};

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
      LookAhead lookAhead =
          new LookAhead(fetch, request.db(), /* maxWarmPlans= */ Integer.MAX_VALUE);
      for (MultiQueue.Queued queued : queue.queued()) {
        lookAhead.add(queued.command(), queued.args());
      }
      return fetch.size() > 0 ? fetch : null;
    }
    if (!request.command().usesKeys() || fetches >= MAX_FETCHES) {
      return null;
    }
    KeyAccess access = request.command().keyAccess(request.args());
    int onlyKey = request.command().onlyKeyIndex();
    if (onlyKey > 0) {
      byte[] key = request.arg(onlyKey);
      return engine.host().resolve(request.db(), key, access)
          ? null
          : fetchOf(request, key, access);
    }
    KeyResolver resolver = new KeyResolver(request, access);
    request.command().forEachKeyIndex(request.args(), resolver);
    if (resolver.coldKey == null) {
      return null;
    }
    return resolver.keys == 1
        ? fetchOf(request, resolver.coldKey, access)
        : engine.host().newPrefetch();
  }

  /** Returns a fetch for a request whose only key is cold, or null if it has read the key. */
  private @Nullable Prefetch fetchOf(Request request, byte[] key, KeyAccess access) {
    Prefetch fetch = engine.host().newPrefetch();
    if (mayReadInline(request)) {
      fetch.add(request.db().index(), key, access);
      return fetch.tryToReadInline() ? null : fetch;
    }
    return fetch;
  }

  /** Suspends a request that counts keys while blind writes are resolved, and says if it did. */
  boolean holdsToCountKeys(Request request) {
    Session session = request.session();
    Command command = request.command();
    boolean countsKeys =
        command.mayHave(Flag.COUNTS_KEYS) && command.has(Flag.COUNTS_KEYS, request.args());
    CompletableFuture<?> resolved =
        countsKeys && session.progress().fetches < MAX_FETCHES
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

  /** Starts the fetch, with the pipeline's plans added, and suspends the session until it ends. */
  void fetch(Session session, Prefetch fetch) {
    RequestProgress progress = session.progress();
    int maxWarmPlans = progress.fetches < MAX_PLANNED_FETCHES ? MAX_WARM_PLANS : 0;
    LookAhead lookAhead = new LookAhead(fetch, session.database(), maxWarmPlans);
    int seen = 0;
    for (byte[][] args : session.connection().requests()) {
      Command command = session.commands().find(args);
      if (command != null && command.accepts(args.length)) {
        lookAhead.add(command, args);
      }
      if (++seen == MAX_REQUESTS || fetch.size() >= MAX_ROWS) {
        break;
      }
    }
    progress.fetches++;
    session.suspendUntil(WaitReason.DISK_READ, waitTimer.time("cold-read", fetch.start()));
  }

  /** Returns a fetch of the rows that requests lack, each in the database at its index. */
  public Prefetch plan(CommandTable commands, List<byte[][]> requests, IntUnaryOperator databases) {
    Prefetch fetch = engine.host().newPrefetch();
    LookAhead lookAhead = new LookAhead(fetch, engine.database(0), MAX_WARM_PLANS);
    for (int i = 0; i < requests.size(); i++) {
      byte[][] args = requests.get(i);
      Command command = commands.find(args);
      if (command != null && command.accepts(args.length)) {
        lookAhead.selected = databases.applyAsInt(i);
        lookAhead.add(command, args);
      }
    }
    return fetch;
  }

  /** With a pipeline, reader threads do better, since they work while this thread runs commands. */
  private static boolean mayReadInline(Request request) {
    return request.session().connection().requests().size() == 1
        && request.setting(Settings.NDS_INLINE_READS);
  }

  /** Adds the keys and plans of successive requests to a fetch. */
  private final class LookAhead implements IntConsumer {
    private final Prefetch fetch;
    private final PlannedFetch planned;
    private final int maxWarmPlans;
    private int warmPlans;
    private int selected;

    // The request whose keys are being added.
    private byte[][] args = NO_ARGS;
    private KeyAccess access = KeyAccess.VALUE;
    private @Nullable FetchPlan plan;

    LookAhead(Prefetch fetch, Database database, int maxWarmPlans) {
      this.fetch = fetch;
      this.maxWarmPlans = maxWarmPlans;
      planned = new PlannedFetch(fetch, database);
      selected = database.index();
    }

    void add(Command command, byte[][] request) {
      if (command.usesKeys()) {
        args = request;
        access = command.keyAccess(request);
        plan = access == KeyAccess.VALUE ? command.fetchPlan() : null;
        command.forEachKeyIndex(request, this);
      } else if (command.has(Flag.SELECTS_DATABASE) && Numbers.isLong(request[1])) {
        long index = Numbers.parseLong(request[1]);
        selected = index >= 0 && index < engine.databases() ? (int) index : selected;
      }
    }

    @Override
    public void accept(int keyIndex) {
      FetchPlan keyPlan = plan;
      byte[][] request = args;
      byte[] key = request[keyIndex];
      if (keyPlan == null || warmPlans >= maxWarmPlans) {
        fetch.add(selected, key, access);
      } else if (planned.add(selected, key, value -> keyPlan.addParts(request, keyIndex, value))) {
        warmPlans = 0;
      } else {
        warmPlans++;
      }
    }
  }

  private final class KeyResolver implements IntConsumer {
    private final Request request;
    private final KeyAccess access;
    private int keys;

    /** The first key that is not in memory. */
    private byte @Nullable [] coldKey;

    KeyResolver(Request request, KeyAccess access) {
      this.request = request;
      this.access = access;
    }

    @Override
    public void accept(int keyIndex) {
      keys++;
      if (coldKey == null && !engine.host().resolve(request.db(), request.arg(keyIndex), access)) {
        coldKey = request.arg(keyIndex);
      }
    }
  }
}
