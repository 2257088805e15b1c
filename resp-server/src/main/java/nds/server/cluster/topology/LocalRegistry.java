package nds.server.cluster.topology;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;

/** The registry of a node without etcd, which is in memory and whose leases never expire. */
public final class LocalRegistry implements Registry {
  private static final long TTL_SECONDS = TimeUnit.DAYS.toSeconds(3650);

  private Topology current = Topology.EMPTY;
  private Consumer<Topology> listener = topology -> {};

  @Override
  public synchronized void start(Consumer<Topology> listener) {
    this.listener = listener;
  }

  @Override
  public synchronized CompletableFuture<Topology> change(UnaryOperator<Topology> edit) {
    try {
      current = edit.apply(current).withSequence(current.sequence() + 1);
    } catch (RuntimeException e) {
      return failedFuture(e);
    }
    listener.accept(current);
    return completedFuture(current);
  }

  @Override
  public synchronized CompletableFuture<Topology> settle() {
    return completedFuture(current);
  }

  @Override
  public CompletableFuture<Lease> grant(long ttlSeconds) {
    return completedFuture(new Lease(1, TTL_SECONDS));
  }

  @Override
  public CompletableFuture<Topology> renew(long leaseId) {
    return settle();
  }

  @Override
  public CompletableFuture<?> revoke(long leaseId) {
    return settle();
  }

  @Override
  public void close() {}
}
