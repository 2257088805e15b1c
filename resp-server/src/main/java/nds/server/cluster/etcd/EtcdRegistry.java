package nds.server.cluster.etcd;

import com.google.gson.JsonArray;
import com.google.gson.JsonObject;
import java.io.EOFException;
import java.io.IOException;
import java.net.SocketException;
import java.net.URI;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import nds.server.base.BackgroundThreads;
import nds.server.cluster.topology.Header;
import nds.server.cluster.topology.Registry;
import nds.server.cluster.topology.Topology;
import nds.server.config.ClusterSettings;
import nds.server.config.Config;
import nds.server.net.tls.VerifyingTls;

/** The registry in etcd. One thread makes its calls, in the order in which they were asked for. */
public final class EtcdRegistry implements Registry {
  private interface Call<T> {
    T run() throws IOException;
  }

  /** A change gives up after losing against so many others, so that the lease is not starved. */
  private static final int MAX_CONFLICTS = 32;

  /** How long the watch may take to catch up, before all keys are read instead. */
  private static final long WATCH_PATIENCE_MILLIS = 20;

  private final Gateway gateway;
  private final KeyRange keys;
  private final Mirror mirror;
  private final Watch watch;
  private final ExecutorService worker = BackgroundThreads.inOrder("nds-etcd");
  private volatile Consumer<Topology> listener = topology -> {};

  /** Whether a transaction that got no answer may still be on its way. */
  private boolean inDoubt;

  /** Whether the mirror is known to show the outcome of every transaction that has been sent. */
  private boolean isSettled = true;

  /**
   * Connects only when it is first used.
   *
   * @throws nds.server.config.ConfigException if the files for TLS cannot be used
   */
  public EtcdRegistry(Config config) {
    List<URI> urls = ClusterSettings.etcdUrls(config.get(ClusterSettings.ETCD));
    VerifyingTls tls =
        urls.stream().anyMatch(url -> url.getScheme().equals("https"))
            ? new VerifyingTls(
                config,
                ClusterSettings.ETCD_CA_CERT_FILE,
                ClusterSettings.ETCD_CERT_FILE,
                ClusterSettings.ETCD_KEY_FILE)
            : null;
    gateway = new Gateway(config, urls, tls);
    keys = new KeyRange(config.get(ClusterSettings.NAME));
    mirror = new Mirror(topology -> listener.accept(topology));
    watch = new Watch(new Gateway(config, urls, tls), keys, mirror);
  }

  @Override
  public void start(Consumer<Topology> listener) {
    this.listener = listener;
    watch.start();
  }

  @Override
  public CompletableFuture<Topology> change(UnaryOperator<Topology> edit) {
    return submit(() -> transact(edit));
  }

  /**
   * Any later transaction defeats one that is still on its way, by rewriting the header. A change
   * that failed before it was sent needs no call, so it holds nothing up during an outage.
   */
  @Override
  public CompletableFuture<?> settle() {
    return submit(
        () -> {
          Mirror.State state = isSettled ? mirror.state() : refresh();
          if (inDoubt && state.version() != 0) {
            commit(state, state.topology());
            state = refresh();
          }
          return state;
        });
  }

  @Override
  public CompletableFuture<Lease> grant(long ttlSeconds) {
    return submit(
        () -> {
          JsonObject granted = read("/v3/lease/grant", Json.of("TTL", ttlSeconds));
          if (Json.number(granted, "ID") == 0 || Json.number(granted, "TTL") <= 0) {
            throw new IOException("etcd has granted no lease: is nds-cluster-etcd right?");
          }
          return new Lease(Json.number(granted, "ID"), Json.number(granted, "TTL"));
        });
  }

  /** The read also proves that the member which renewed the lease is in touch with a quorum. */
  @Override
  public CompletableFuture<Topology> renew(long leaseId) {
    return submit(
        () -> {
          if (Json.number(read("/v3/lease/keepalive", Json.of("ID", leaseId)), "TTL") <= 0) {
            throw new LeaseExpiredException();
          }
          return refresh().topology();
        });
  }

  @Override
  public CompletableFuture<?> revoke(long leaseId) {
    return submit(() -> gateway.call("/v3/lease/revoke", Json.of("ID", leaseId)));
  }

  @Override
  public String localIp() {
    return gateway.localIp();
  }

  @Override
  public void close() {
    watch.close();
    worker.execute(gateway::disconnect);
    worker.shutdown();
  }

  private <T> CompletableFuture<T> submit(Call<T> call) {
    CompletableFuture<T> result = new CompletableFuture<>();
    try {
      worker.execute(
          () -> {
            try {
              result.complete(call.run());
            } catch (IOException e) {
              // The watch may be waiting for the same member.
              watch.restart();
              result.completeExceptionally(e);
            } catch (RuntimeException | Error e) {
              result.completeExceptionally(e);
            }
          });
    } catch (RejectedExecutionException e) {
      result.completeExceptionally(new IOException("the server is stopping", e));
    }
    return result;
  }

  /** The read comes first, so that an edit which refuses or changes nothing is never outdated. */
  private Topology transact(UnaryOperator<Topology> edit) throws IOException {
    for (int conflicts = 0; conflicts < MAX_CONFLICTS; conflicts++) {
      Mirror.State before = refresh();
      Topology after = edit.apply(before.topology());
      if (after.equals(before.topology())) {
        return after;
      }
      if (commit(before, after)) {
        Mirror.State state = mirror.state();
        return (state.version() == Mirror.UNKNOWN ? refresh() : state).topology();
      }
      LockSupport.parkNanos(ThreadLocalRandom.current().nextLong(1 + conflicts * 1_000_000L));
    }
    throw new IOException("other nodes keep changing the cluster: try again");
  }

  /** Returns false if another transaction has come first. */
  private boolean commit(Mirror.State before, Topology after) throws IOException {
    Header header = after.header();
    List<Entry> entries = Records.difference(before.topology(), after);
    entries.add(
        Records.entryOf(
            header.identity().isEmpty()
                ? new Header(header.epoch(), Topology.newId(), Topology.newId())
                : header));
    JsonObject unchanged = keys.one(Records.HEADER);
    unchanged.addProperty("target", "MOD");
    unchanged.addProperty("mod_revision", Long.toString(before.version()));
    JsonArray compare = new JsonArray();
    compare.add(unchanged);
    JsonArray operations = new JsonArray();
    entries.forEach(entry -> operations.add(keys.operationOf(entry)));

    JsonObject response;
    try {
      response = gateway.call("/v3/kv/txn", Json.of("compare", compare, "success", operations));
    } catch (Gateway.NotSent e) {
      throw e;
    } catch (IOException e) {
      if (e instanceof Gateway.Refusal refusal && !refusal.isOutage()) {
        throw refusal.code == Gateway.NOT_FOUND ? new LeaseExpiredException() : refusal;
      }
      inDoubt = true;
      isSettled = false;
      throw new IOException(e.getMessage() + ", so the change may or may not be made", e);
    }
    // Either way the header is now newer than any that an earlier transaction has compared.
    inDoubt = false;
    if (!Json.flag(response, "succeeded")) {
      return false;
    }
    isSettled = false;
    mirror.commit(before.version(), entries, Json.revision(response));
    isSettled = mirror.state().version() != Mirror.UNKNOWN;
    return true;
  }

  /** Returns a state that has every transaction so far. It reads all keys only if it has to. */
  private Mirror.State refresh() throws IOException {
    long version = 0;
    for (JsonObject header : Json.objects(read("/v3/kv/range", keys.one(Records.HEADER)), "kvs")) {
      version = Json.number(header, "mod_revision");
    }
    Mirror.State state = mirror.await(version, WATCH_PATIENCE_MILLIS);
    if (state.version() != version) {
      state = reload();
    }
    isSettled = !inDoubt;
    return state;
  }

  private Mirror.State reload() throws IOException {
    long watchedBefore = mirror.watchedRevision();
    JsonObject all = read("/v3/kv/range", keys.all());
    List<Mirror.Event> events =
        Json.objects(all, "kvs").stream().map(keyValue -> keys.eventOf(keyValue, false)).toList();
    if (mirror.load(events, Json.revision(all), watchedBefore)) {
      watch.restart();
    }
    return mirror.state();
  }

  /** Makes a call that can be repeated, since etcd may have closed the connection meanwhile. */
  private JsonObject read(String path, JsonObject request) throws IOException {
    try {
      return gateway.call(path, request);
    } catch (IOException e) {
      if (e.getCause() instanceof EOFException || e.getCause() instanceof SocketException) {
        return gateway.call(path, request);
      }
      throw e;
    }
  }
}
