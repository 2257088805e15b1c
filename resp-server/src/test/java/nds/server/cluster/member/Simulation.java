package nds.server.cluster.member;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import nds.server.cluster.topology.Address;
import nds.server.cluster.topology.Bid;
import nds.server.cluster.topology.ClusterView;
import nds.server.cluster.topology.Header;
import nds.server.cluster.topology.Node;
import nds.server.cluster.topology.Presence;
import nds.server.cluster.topology.Registry;
import nds.server.cluster.topology.Shard;
import nds.server.cluster.topology.Slots;
import nds.server.cluster.topology.Topology;

/**
 * One shard of real {@link Member}s in virtual time. The registry, the network, replication and the
 * disks are models with random delays, and each machine's clock has a speed of its own. After every
 * event it checks that at most one node may write, and that such a node has every safe write.
 */
final class Simulation {
  static final long TIMEOUT_MILLIS = 3000;

  private static final long CALL_TIMEOUT_MILLIS = 1000;

  private record Event(long atMillis, long order, Runnable action) {}

  final List<Machine> machines = new ArrayList<>();
  final Random random;

  /** The share of requests to the registry that arrive long after their sender has given up. */
  double lateShare;

  long nowMillis;
  long writes;

  private final PriorityQueue<Event> events =
      new PriorityQueue<>(
          Comparator.comparingLong(Event::atMillis).thenComparingLong(Event::order));
  private final Map<Long, Long> leaseEnds = new HashMap<>();
  private Topology stored = Topology.EMPTY.with(new Header(0, "etcd", "secret"));
  private long version;
  private long counter;
  private boolean isRegistryUp = true;

  /** The writes that every node has had on disk at one time. */
  private List<Long> safe = List.of();

  Simulation(long seed, int nodes) {
    random = new Random(seed);
    for (int i = 0; i < nodes; i++) {
      Machine machine = new Machine("node" + i);
      machines.add(machine);
      stored = stored.withLoneNode(machine.id, machine.address(), i == 0 ? Slots.ALL : Slots.NONE);
      stored = i == 0 ? stored : stored.withReplica(machine.id, stored.shardOf("node0"));
    }
    machines.forEach(Machine::start);
    after(0, this::tick);
    runUntil(10_000, () -> writer() != null && shard().eligible().size() == nodes - 1);
  }

  Shard shard() {
    return stored.shardOf("node0");
  }

  /** Returns the node that would take a write now, even if it is suspended, or null. */
  Machine writer() {
    List<Machine> writers = machines.stream().filter(Machine::mayWrite).toList();
    assertThat(writers).as("the masters at %d ms", nowMillis).hasSizeLessThan(2);
    return writers.isEmpty() ? null : writers.get(0);
  }

  /** Like etcd after an election, it starts every lease's time anew when it comes back. */
  void setRegistryUp(boolean up) {
    if (up && !isRegistryUp) {
      leaseEnds.replaceAll((lease, end) -> nowMillis + TIMEOUT_MILLIS);
    }
    isRegistryUp = up;
  }

  void run(long millis) {
    runWhile(millis, () -> true);
  }

  /** Fails unless the condition holds within this much virtual time. */
  void runUntil(long millis, BooleanSupplier condition) {
    runWhile(millis, () -> !condition.getAsBoolean());
    assertThat(condition.getAsBoolean()).as("at %d ms: %s", nowMillis, stored).isTrue();
  }

  /** Returns whether the condition has held throughout. */
  boolean runWhile(long millis, BooleanSupplier condition) {
    long endMillis = nowMillis + millis;
    while (events.element().atMillis <= endMillis) {
      if (!condition.getAsBoolean()) {
        return false;
      }
      Event event = events.remove();
      nowMillis = event.atMillis;
      event.action.run();
      Machine writer = writer();
      if (writer != null && !safe.isEmpty()) {
        assertThat(
                writer.log.size() >= safe.size()
                    && writer.log.get(safe.size() - 1).equals(safe.get(safe.size() - 1)))
            .as("%s has every safe write at %d ms", writer, nowMillis)
            .isTrue();
      }
    }
    return true;
  }

  private void after(long millis, Runnable action) {
    events.add(new Event(nowMillis + millis, counter++, action));
  }

  private long delay() {
    return random.nextInt(random.nextInt(10) == 0 ? 60 : 5);
  }

  private void tick() {
    after(Member.STEP_MILLIS, this::tick);
    if (isRegistryUp && leaseEnds.values().removeIf(end -> end <= nowMillis)) {
      store(stored);
    }
    machines.forEach(Machine::tick);
    Machine writer = writer();
    if (writer != null && machines.stream().allMatch(machine -> machine.hasPrefixOf(writer))) {
      int flushed = machines.stream().mapToInt(machine -> machine.flushed).min().orElseThrow();
      safe = flushed > safe.size() ? List.copyOf(writer.log.subList(0, flushed)) : safe;
    }
  }

  private void store(Topology topology) {
    for (Presence presence : topology.presences().values()) {
      topology =
          leaseEnds.containsKey(presence.lease())
              ? topology
              : topology.withoutPresence(presence.node());
    }
    stored = topology.withSequence(++counter);
    for (Machine machine : machines) {
      after(delay(), machine::watch);
    }
  }

  /** A machine and its disk. Its process can be killed, started again, suspended and cut off. */
  final class Machine {
    final String id;

    /** Each write is a number that no other has. */
    List<Long> log = new ArrayList<>();

    boolean reachesRegistry = true;
    boolean reachesPeers = true;
    boolean isSuspended;
    boolean flushes = true;
    Run run;

    private final double clockSpeed = 0.96 + random.nextDouble() * 0.08;
    private int flushed;

    Machine(String id) {
      this.id = id;
    }

    void start() {
      if (run == null) {
        run = new Run(this);
        run.member.start();
      }
    }

    void kill() {
      run = null;
      isSuspended = false;
      log = new ArrayList<>(log.subList(0, flushed));
    }

    @Override
    public String toString() {
      return id;
    }

    private Address address() {
      return new Address(id, 1, 0, "", "");
    }

    private long nanos() {
      return (long) ((double) nowMillis * clockSpeed * 1e6);
    }

    private boolean mayWrite() {
      return run != null && run.member.mayWrite(nanos());
    }

    private boolean isActive() {
      return run != null && !isSuspended;
    }

    private boolean hasPrefixOf(Machine other) {
      return log.isEmpty()
          || (log.size() <= other.log.size()
              && log.get(log.size() - 1).equals(other.log.get(log.size() - 1)));
    }

    /** Returns the master that it is connected to, or null. */
    private Machine master() {
      ClusterView view = isActive() && reachesPeers ? run.member.view() : null;
      return view == null || view.isMaster()
          ? null
          : machines.stream()
              .filter(
                  other ->
                      other.id.equals(view.myShard().master())
                          && other.isActive()
                          && other.reachesPeers
                          && other.run.member.leads())
              .findAny()
              .orElse(null);
    }

    private void watch() {
      if (run != null && reachesRegistry && isRegistryUp) {
        run.listener.accept(stored);
      }
    }

    private void tick() {
      if (!isActive()) {
        return;
      }
      run.runTasks();
      run.member.step();
      if (mayWrite()) {
        log.add(++writes);
      }
      Machine master = master();
      if (master != null && random.nextBoolean()) {
        if (hasPrefixOf(master)) {
          log.addAll(master.log.subList(log.size(), master.log.size()));
        } else {
          log = new ArrayList<>(master.log);
          flushed = log.size();
        }
        run.hasHeardMaster = true;
      }
      flushed = flushes && random.nextInt(10) == 0 ? log.size() : flushed;
    }
  }

  /** One run of a machine's process, with its connection to the registry. */
  final class Run implements Registry, LocalNode {
    final Member member;

    private final Machine machine;
    private final Queue<Runnable> tasks = new ArrayDeque<>();
    private Consumer<Topology> listener;
    private boolean hasHeardMaster;

    Run(Machine machine) {
      this.machine = machine;
      member =
          new Member(
              this,
              this,
              new SavedNode(machine.id, "etcd", 0, Slots.NONE),
              machine::nanos,
              this::execute);
    }

    @Override
    public void start(Consumer<Topology> listener) {
      this.listener = listener;
    }

    @Override
    public CompletableFuture<Topology> change(UnaryOperator<Topology> edit) {
      return request(() -> Map.entry(version, stored))
          .thenCompose(
              read -> {
                Topology before = read.getValue();
                Topology edited = edit.apply(before);
                if (edited.equals(before)) {
                  return completedFuture(before);
                }
                return request(() -> commit(read.getKey(), before, edited))
                    .thenCompose(won -> won ? completedFuture(stored) : change(edit));
              });
    }

    @Override
    public CompletableFuture<Topology> settle() {
      throw new AssertionError("only commands settle");
    }

    @Override
    public CompletableFuture<Lease> grant(long ttlSeconds) {
      return request(
          () -> {
            leaseEnds.put(++counter, nowMillis + ttlSeconds * 1000);
            return new Lease(counter, ttlSeconds);
          });
    }

    @Override
    public CompletableFuture<Topology> renew(long leaseId) {
      return request(
          () -> {
            if (leaseEnds.replace(leaseId, nowMillis + TIMEOUT_MILLIS) == null) {
              throw new CompletionException(new LeaseExpiredException());
            }
            return stored;
          });
    }

    @Override
    public CompletableFuture<?> revoke(long leaseId) {
      throw new AssertionError("no process here stops cleanly");
    }

    @Override
    public void close() {}

    @Override
    public Address address() {
      return machine.address();
    }

    @Override
    public long nodeTimeoutMillis() {
      return TIMEOUT_MILLIS;
    }

    @Override
    public Bid bid(boolean asMaster) {
      return new Bid(
          machine.log.size(),
          asMaster || hasHeardMaster ? Bid.Standing.RECENT : Bid.Standing.STALE);
    }

    @Override
    public Set<String> syncedReplicas() {
      return machines.stream()
          .filter(
              other ->
                  other.master() == machine
                      && other.run.hasHeardMaster
                      && other.hasPrefixOf(machine))
          .map(other -> other.id)
          .collect(Collectors.toSet());
    }

    @Override
    public CompletableFuture<?> askForPromise(Node replica, String masterId) {
      Machine asked =
          machines.stream().filter(other -> other.id.equals(replica.id())).findAny().orElseThrow();
      CompletableFuture<Void> answer = withTimeout();
      after(
          delay(),
          () -> {
            Run there = asked.run;
            if (there != null && asked.reachesPeers && machine.reachesPeers) {
              there.execute(
                  () -> {
                    if (there.member.promise(masterId)) {
                      after(delay(), () -> answer.complete(null));
                    } else {
                      answer.completeExceptionally(new IOException("refused"));
                    }
                  });
            }
          });
      return answer;
    }

    @Override
    public void viewChanged() {}

    private boolean commit(long readVersion, Topology before, Topology edited) {
      if (version != readVersion) {
        return false;
      }
      for (Presence presence : edited.presences().values()) {
        if (!presence.equals(before.presences().get(presence.node()))
            && !leaseEnds.containsKey(presence.lease())) {
          throw new CompletionException(new LeaseExpiredException());
        }
      }
      version++;
      store(edited);
      return true;
    }

    /** The request or its answer may be lost. An answer also brings the topology of its moment. */
    private <T> CompletableFuture<T> request(Supplier<T> work) {
      CompletableFuture<T> answer = withTimeout();
      if (machine.reachesRegistry) {
        after(
            random.nextDouble() < lateShare ? random.nextInt(8000) : delay(),
            () -> {
              if (isRegistryUp) {
                CompletableFuture<T> result = CompletableFuture.supplyAsync(work, Runnable::run);
                Topology seen = stored;
                after(delay(), () -> deliver(seen, result, answer));
              }
            });
      }
      return answer;
    }

    private <T> void deliver(
        Topology seen, CompletableFuture<T> result, CompletableFuture<T> answer) {
      if (machine.run == this && machine.reachesRegistry && !answer.isDone()) {
        listener.accept(seen);
        var unused =
            result.whenComplete(
                (value, failure) -> {
                  if (failure == null) {
                    answer.complete(value);
                  } else {
                    answer.completeExceptionally(failure);
                  }
                });
      }
    }

    private <T> CompletableFuture<T> withTimeout() {
      CompletableFuture<T> answer = new CompletableFuture<>();
      after(CALL_TIMEOUT_MILLIS, () -> answer.completeExceptionally(new IOException("no answer")));
      return answer;
    }

    private void execute(Runnable task) {
      tasks.add(task);
      after(0, this::runTasks);
    }

    private void runTasks() {
      while (machine.run == this && !machine.isSuspended && !tasks.isEmpty()) {
        tasks.remove().run();
      }
    }
  }
}
