package nds.server.cluster;

import static java.util.concurrent.CompletableFuture.failedFuture;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import nds.server.base.BackgroundThreads;
import nds.server.cluster.member.Member;
import nds.server.cluster.topology.ClusterView;
import nds.server.cluster.topology.Slots;
import nds.server.cluster.topology.Topology;
import nds.server.command.CommandError;
import org.jspecify.annotations.Nullable;

/**
 * Changes the topology, each time in one transaction. The futures complete on any thread, and fail
 * with the edit's {@link CommandError} or with an {@link IOException}.
 *
 * <p>A running master's slots must leave it only through its own {@link #giveAway}.
 */
final class SlotMap {
  /** Computes the next topology from the current one. It may run several times, on any thread. */
  interface Edit {
    /** Throws a {@link CommandError} to refuse. */
    Topology apply(ClusterView current);
  }

  /** Makes changes from any thread, on behalf of this node as it was when the handle was made. */
  interface Handle {
    CompletableFuture<ClusterView> change(Edit edit);

    /** Returns a view that has every change so far. */
    default CompletableFuture<ClusterView> refresh() {
      return change(ClusterView::topology);
    }
  }

  private record Withholding(Slots slots, CompletableFuture<Void> ended) {}

  private final Member member;
  private final Executor thread;
  private final List<Withholding> withholdings = new ArrayList<>();

  SlotMap(Member member, Executor thread) {
    this.member = member;
    this.thread = thread;
  }

  /** Returns the view that requests are routed by, or throws if there is none yet. */
  ClusterView view() {
    ClusterView view = member.view();
    if (view == null) {
      throw CommandError.withCode(
          "CLUSTERDOWN", "This node has not registered in etcd: " + member.failure());
    }
    return view;
  }

  Handle handle() {
    String id = member.id();
    Function<UnaryOperator<Topology>, CompletableFuture<Topology>> changer = member.changer();
    return edit ->
        changer
            .apply(topology -> edit.apply(viewOf(topology, id)))
            .thenApply(topology -> viewOf(topology, id));
  }

  /** After an {@link IOException} the change may yet take effect. */
  CompletableFuture<ClusterView> change(Edit edit) {
    return handle().change(edit);
  }

  /**
   * Makes a change that takes slots from this node. Requests for those slots wait from now on,
   * until the outcome is certain and routing knows it.
   *
   * @param prepare starts the last work before the change, such as letting the new owner catch up.
   *     If its future fails, there is no change.
   */
  CompletableFuture<ClusterView> giveAway(
      Slots slots, Supplier<CompletableFuture<?>> prepare, Edit edit) {
    Handle handle = handle();
    CompletableFuture<Void> ended = withhold(slots);
    CompletableFuture<ClusterView> changed;
    try {
      changed = prepare.get().thenCompose(prepared -> handle.change(edit));
    } catch (RuntimeException e) {
      changed = failedFuture(e);
    }
    return changed.whenComplete((view, failure) -> thread.execute(() -> release(ended, failure)));
  }

  /** Makes requests for slots wait until some work has ended, and returns that work. */
  <T> CompletableFuture<T> withholdDuring(Slots slots, CompletableFuture<T> work) {
    CompletableFuture<Void> end = withhold(slots);
    return work.whenComplete((result, failure) -> thread.execute(() -> end.complete(null)));
  }

  /** Returns a future to complete on the command thread when the slots are served again. */
  private CompletableFuture<Void> withhold(Slots slots) {
    CompletableFuture<Void> end = new CompletableFuture<>();
    Withholding withholding = new Withholding(slots, new CompletableFuture<>());
    withholdings.add(withholding);
    var unused =
        end.thenRun(
            () -> {
              withholdings.remove(withholding);
              withholding.ended.complete(null);
            });
    return end;
  }

  boolean withholdsAny() {
    return !withholdings.isEmpty();
  }

  /** Returns a future for the end of the slot's wait, or null if it is not withheld. */
  @Nullable CompletableFuture<Void> whenReleased(int slot) {
    return withholdings.stream()
        .filter(each -> each.slots.contains(slot))
        .map(Withholding::ended)
        .findFirst()
        .orElse(null);
  }

  private void release(CompletableFuture<Void> end, @Nullable Throwable failure) {
    if (failure == null || BackgroundThreads.unwrap(failure) instanceof CommandError) {
      end.complete(null);
    } else {
      var unused = member.whenSettled().thenRun(() -> end.complete(null));
    }
  }

  private static ClusterView viewOf(Topology topology, String id) {
    if (topology.node(id) == null) {
      throw CommandError.withCode("TRYAGAIN", "This node is not registered in etcd yet");
    }
    return new ClusterView(topology, id);
  }
}
