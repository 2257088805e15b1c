package nds.server.cluster;

import static java.util.concurrent.CompletableFuture.completedFuture;

import java.util.ArrayDeque;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.stream.Stream;
import nds.engine.Engine;
import nds.engine.Prefetch;
import nds.engine.host.SlotKeys;
import nds.server.base.BackgroundThreads;
import nds.server.base.Text;
import nds.server.changelog.ChangeLog;
import nds.server.cluster.topology.ClusterView;
import nds.server.cluster.topology.Slots;
import nds.server.command.CommandError;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * Deletes the keys of hidden slots on a master, a few at a time. Replicas and the archive get the
 * deletions from the change log. Jobs run in order, so none can delete what a later import brings.
 */
final class SlotTrimmer {
  private static final int KEYS_PER_STEP = 128;
  private static final long STALL_MILLIS = 5;
  private static final long RETRY_MILLIS = 1000;
  private static final byte[] DEL = Text.bytes("DEL");

  private final MigrationParts parts;
  private final Engine engine;
  private final SlotKeys slotKeys;
  private CompletableFuture<?> lastJob = completedFuture(null);
  private boolean isTrimming;
  private long retryAtMillis;
  private long jobKeys;
  private long jobDeletedKeys;
  private long started;
  private long completed;
  private long failed;

  SlotTrimmer(MigrationParts parts) {
    this.parts = parts;
    engine = parts.server().engine();
    slotKeys = engine.host().slotKeys();
    retryAtMillis = parts.nowMillis();
  }

  /** Starts on the shard's obsolete slots. They stay hidden until their emptiness is durable. */
  void advance(ClusterView view) {
    Slots slots = view.myShard().hidden().obsolete();
    if (slots.isEmpty()
        || !lastJob.isDone()
        || !parts.leads()
        || parts.nowMillis() < retryAtMillis) {
      return;
    }
    isTrimming = true;
    started++;
    lastJob =
        empty(slots)
            .thenCompose(
                emptied -> parts.replier().onCommandThread(parts.durability().whenDurable()))
            .thenCompose(
                stored ->
                    parts.changeHidden(
                        current -> current.myShard().hidden().withoutObsolete(slots)))
            .whenComplete((changed, failure) -> noteEnd(slots, failure));
  }

  /**
   * Deletes the keys of hidden slots, after the jobs before. It completes on the command thread.
   */
  CompletableFuture<Void> empty(Slots slots) {
    Job job = new Job(slots);
    var unused = lastJob.whenComplete((earlier, failure) -> job.post(job::count));
    lastJob = job.done;
    return job.done;
  }

  void describe(Map<String, Object> fields) {
    ClusterView view = parts.member().view();
    boolean isDue =
        view != null && view.isMaster() && !view.myShard().hidden().obsolete().isEmpty();
    String prefix = "cluster_slot_migration_";
    fields.put(prefix + "active_trim_running", isTrimming || isDue ? 1 : 0);
    fields.put(prefix + "active_trim_current_job_keys", jobKeys);
    fields.put(prefix + "active_trim_current_job_trimmed", jobDeletedKeys);
    fields.put(prefix + "stats_active_trim_started", started);
    fields.put(prefix + "stats_active_trim_completed", completed);
    fields.put(prefix + "stats_active_trim_cancelled", failed);
  }

  private void noteEnd(Slots slots, @Nullable Throwable failure) {
    isTrimming = false;
    if (failure == null) {
      completed++;
    } else {
      failed++;
      retryAtMillis = parts.nowMillis() + RETRY_MILLIS;
      LoggerFactory.getLogger(SlotTrimmer.class)
          .warn(
              "The deletion of the old keys of slots {} is put off: {}",
              slots,
              BackgroundThreads.causeOf(failure));
    }
  }

  /** Goes through the slots that have keys. No client can add one, since the slots are hidden. */
  private final class Job {
    final CompletableFuture<Void> done = new CompletableFuture<>();
    private final ArrayDeque<Slots.Range> uncounted;
    private final ArrayDeque<Integer> occupied = new ArrayDeque<>();
    private long keys;
    private long deletedKeys;

    Job(Slots slots) {
      uncounted = new ArrayDeque<>(slots.ranges());
    }

    void post(Runnable step) {
      parts
          .server()
          .thread()
          .post(
              () -> {
                try {
                  step.run();
                } catch (RuntimeException e) {
                  done.completeExceptionally(e);
                }
              });
    }

    void count() {
      Slots.Range range = uncounted.poll();
      if (range == null) {
        list(new byte[0]);
        return;
      }
      after(
          slotKeys.count(engine.database(0), range.first(), range.last()).async(),
          counts -> {
            for (int i = 0; i < counts.length; i++) {
              keys += counts[i];
              if (counts[i] > 0) {
                occupied.add(range.first() + i);
              }
            }
            count();
          });
    }

    private void list(byte[] fromKey) {
      jobKeys = keys;
      jobDeletedKeys = deletedKeys;
      if (occupied.isEmpty()) {
        done.complete(null);
        return;
      }
      after(
          slotKeys.list(engine.database(0), occupied.element(), fromKey, KEYS_PER_STEP).async(),
          listed -> {
            List<byte[]> batch = List.copyOf(listed);
            Prefetch fetch = engine.host().newPrefetch();
            batch.forEach(key -> fetch.add(0, key));
            after(
                fetch.size() == 0 ? completedFuture(true) : fetch.start(),
                fetched -> deleteAndGoOn(batch));
          });
    }

    private void deleteAndGoOn(List<byte[]> batch) {
      if (!parts.leads() || !slotKeys.isHidden(occupied.element())) {
        throw CommandError.of("this node is no longer the master");
      }
      if (mustWait()) {
        var unused =
            parts.server().thread().schedule(() -> post(() -> deleteAndGoOn(batch)), STALL_MILLIS);
        return;
      }
      if (!batch.isEmpty()) {
        parts.server().runner().runInternal(() -> delete(batch));
        deletedKeys += batch.size();
      }
      if (batch.size() < KEYS_PER_STEP) {
        occupied.remove();
        list(new byte[0]);
      } else {
        list(batch.get(batch.size() - 1));
      }
    }

    /** Deletions wait for whatever makes a client's writes wait. */
    private boolean mustWait() {
      Cluster.Parts server = parts.server();
      return server.pause().isOn()
          || !parts.member().mayWrite(server.clock().nanos())
          || engine.host().isSaturated()
          || server.changeLog().writeStall() != null;
    }

    private void delete(List<byte[]> batch) {
      batch.forEach(engine.database(0)::delete);
      byte[][] effect = Stream.concat(Stream.of(DEL), batch.stream()).toArray(byte[][]::new);
      parts.server().changeLog().append(0, effect, ChangeLog.Kind.WRITE);
    }

    private <T> void after(CompletableFuture<T> future, Consumer<T> step) {
      var unused =
          future.whenComplete(
              (result, failure) ->
                  post(
                      failure == null
                          ? () -> step.accept(result)
                          : () -> done.completeExceptionally(failure)));
    }
  }
}
