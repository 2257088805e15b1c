package nds.server.cluster.topology;

import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;

/**
 * Stores the topology and the leases. Any thread may call it, and its futures complete on any
 * thread. They fail with an {@link IOException} if the store cannot be used.
 */
public interface Registry extends AutoCloseable {
  /** The store may have raised the time that was asked for. */
  record Lease(long id, long ttlSeconds) {}

  /** A lease has expired, so its node needs a new one. */
  final class LeaseExpiredException extends IOException {
    public LeaseExpiredException() {
      super("this node's lease has expired");
    }
  }

  /** Sets who hears of each new topology. That happens before any future completes with it. */
  void start(Consumer<Topology> listener);

  /**
   * Applies an edit to the current topology as one transaction, and returns the result. The edit
   * may be run several times, on any thread, and throws to refuse. After an {@link IOException} the
   * change may yet take effect, until {@link #settle} succeeds.
   */
  CompletableFuture<Topology> change(UnaryOperator<Topology> edit);

  /** Completes once each change that has failed has either reached the listener or never will. */
  CompletableFuture<?> settle();

  CompletableFuture<Lease> grant(long ttlSeconds);

  /** Starts the lease's time anew, and then returns the current topology. */
  CompletableFuture<Topology> renew(long leaseId);

  /** Ends a lease at once. */
  CompletableFuture<?> revoke(long leaseId);

  /** Returns this machine's address as the store sees it, or an empty text if that is not known. */
  default String localIp() {
    return "";
  }

  @Override
  void close();
}
