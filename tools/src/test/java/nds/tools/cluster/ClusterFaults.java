package nds.tools.cluster;

import static nds.server.testing.TestCluster.call;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.Closeable;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.LocalTime;
import java.time.ZoneId;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import nds.engine.io.DurableFiles;
import nds.server.testing.Eventually;
import nds.tools.cluster.FaultyCluster.Node;

/**
 * Seeded faults in a cluster that takes writes and moves slots. Each round starts moves of one
 * kind, causes one or two faults, ends them, and checks the data. The seed chooses the faults and
 * their times, but cannot repeat the timing of the processes.
 */
public final class ClusterFaults implements Closeable {
  /** The lowest slots take the writes, since those are the ones that {@code reshard} moves. */
  private static final int SLOTS = 4;

  private static final int WRITE_PAUSE_MILLIS = 60;
  private static final int PROBE_PAUSE_MILLIS = 80;

  /** A lease lasts two seconds, so about half of the faults lead to a failover. */
  private static final int MAX_FAULT_MILLIS = 5000;

  private enum Fault {
    KILL,
    SUSPEND,
    CUT_FROM_ETCD,
    NO_REPLIES_FROM_ETCD,
    CUT_FROM_NODES,
    ISOLATE,
    ETCD_DOWN
  }

  private final Random random;
  private final PrintStream out = System.out;
  private final Path directory = Files.createTempDirectory("nds-cluster-faults");
  private final FaultyCluster cluster = new FaultyCluster();
  private final Mover mover = new Mover(cluster, directory.resolve("redis-cli.log"));
  private final ExecutorService threads = Executors.newCachedThreadPool();
  private final List<CompletableFuture<?>> clients = new ArrayList<>();
  private final List<Ledger> ledgers = new ArrayList<>();
  private final Map<Fault, Integer> faults = new EnumMap<>(Fault.class);
  private final Map<Mover.Kind, Integer> completeMoves = new EnumMap<>(Mover.Kind.class);
  private final Map<Mover.Kind, Integer> disturbedMoves = new EnumMap<>(Mover.Kind.class);
  private Probes probes;
  private volatile boolean isRoundOver;
  private volatile boolean isClosed;
  private boolean hasPassed;

  public ClusterFaults(long seed) throws IOException {
    random = new Random(seed);
  }

  public void run(int leastFaults) throws IOException {
    out.println("The logs are in " + directory + ", and stay there after a failure.");
    cluster.start(directory);
    for (int slot = 0; slot < SLOTS; slot++) {
      Ledger ledger = new Ledger(cluster, slot, random.nextLong());
      ledgers.add(ledger);
      repeat(ledger::write, WRITE_PAUSE_MILLIS);
    }
    probes = new Probes(ledgers.stream().map(ledger -> ledger.tag).toList());
    cluster.nodes().forEach(node -> repeat(() -> probes.offer(node.port()), PROBE_PAUSE_MILLIS));
    for (int round = 0; faultCount() < leastFaults; round++) {
      playRound(round % 2 == 0 ? Mover.Kind.KEY_BY_KEY : Mover.Kind.ATOMIC);
    }
    isClosed = true;
    clients.forEach(CompletableFuture::join);
    check();
    report();
    hasPassed = true;
  }

  @Override
  public void close() throws IOException {
    isClosed = true;
    isRoundOver = true;
    threads.shutdown();
    cluster.close();
    ledgers.forEach(Ledger::close);
    if (hasPassed) {
      DurableFiles.deleteTree(directory);
    }
  }

  private void playRound(Mover.Kind kind) throws IOException {
    List<Node> masters = cluster.masters();
    List<Node> owners =
        new ArrayList<>(ledgers.stream().map(it -> cluster.masterOf(it.tag)).toList());
    if (random.nextBoolean()) {
      masters.forEach(master -> call(master.port(), "NDS EVICT"));
    }
    isRoundOver = false;
    Random choices = new Random(random.nextLong());
    CompletableFuture<Void> moves =
        CompletableFuture.runAsync(() -> keepMoving(kind, masters, owners, choices), threads);

    Deque<Closeable> remedies = new ArrayDeque<>();
    List<Node> spared = new ArrayList<>(cluster.nodes());
    Fault previous = null;
    for (int left = 1 + random.nextInt(2); left > 0; left--) {
      pause(100 + random.nextInt(2000));
      Fault fault = chooseFault(previous);
      Node victim = chooseVictim(spared, masters);
      out.printf(
          "%s %s, %s, %s of shard %d, during %s%n",
          LocalTime.now(ZoneId.systemDefault()),
          fault,
          victim,
          masters.contains(victim) ? "master" : "replica",
          victim.shard(),
          kind);
      remedies.add(cause(fault, victim));
      faults.merge(fault, 1, Integer::sum);
      previous = fault;
    }
    pause(random.nextInt(MAX_FAULT_MILLIS));
    isRoundOver = true;
    while (!remedies.isEmpty()) {
      (random.nextBoolean() ? remedies.removeFirst() : remedies.removeLast()).close();
    }
    moves.join();
    cluster.awaitHealthy();
    mover.tidyUp(kind);
    check();
  }

  /** Moves slots back and forth, until the round is over or a fault has broken a move. */
  private void keepMoving(Mover.Kind kind, List<Node> masters, List<Node> owners, Random choices) {
    while (!isRoundOver) {
      Node source = owners.get(choices.nextInt(SLOTS));
      Node target = masters.get(1 - masters.indexOf(source));
      int slot = owners.indexOf(source);
      if (!mover.move(kind, ledgers.get(slot), source, target, () -> isRoundOver)) {
        disturbedMoves.merge(kind, 1, Integer::sum);
        return;
      }
      completeMoves.merge(kind, 1, Integer::sum);
      owners.set(slot, target);
    }
  }

  private Fault chooseFault(Fault previous) {
    // Kills count twice, because only they lose what is in memory.
    int choice = Math.max(0, random.nextInt(Fault.values().length + 1) - 1);
    Fault fault = Fault.values()[choice];
    return fault == Fault.ETCD_DOWN && previous == fault ? Fault.KILL : fault;
  }

  /** Prefers masters, and chooses no node twice in a round. */
  private Node chooseVictim(List<Node> spared, List<Node> masters) {
    boolean wantsMaster = random.nextInt(4) > 0;
    List<Node> some = spared.stream().filter(it -> masters.contains(it) == wantsMaster).toList();
    Node victim = some.get(Math.floorMod(random.nextInt(), some.size()));
    spared.remove(victim);
    return victim;
  }

  /** Returns what ends the fault. */
  private Closeable cause(Fault fault, Node victim) throws IOException {
    ProcessNode process = victim.process();
    return switch (fault) {
      case KILL -> {
        process.kill9();
        yield process::start;
      }
      case SUSPEND -> {
        process.signal("STOP");
        yield () -> {
          // These writes wait in its socket, so it reads them before it can learn of a successor.
          clients.add(CompletableFuture.runAsync(() -> probes.offer(victim.port()), threads));
          pause(PROBE_PAUSE_MILLIS);
          process.signal("CONT");
        };
      }
      case CUT_FROM_ETCD -> {
        process.setReachesEtcd(false);
        yield () -> process.setReachesEtcd(true);
      }
      case NO_REPLIES_FROM_ETCD -> {
        process.setHearsEtcd(false);
        yield () -> process.setHearsEtcd(true);
      }
      case CUT_FROM_NODES -> {
        victim.setReachable(false);
        yield () -> victim.setReachable(true);
      }
      case ISOLATE -> {
        List<Node> shard =
            cluster.nodes().stream().filter(node -> node.shard() == victim.shard()).toList();
        process.setReachesEtcd(false);
        shard.forEach(node -> node.setReachable(false));
        yield () -> {
          shard.forEach(node -> node.setReachable(true));
          process.setReachesEtcd(true);
        };
      }
      case ETCD_DOWN -> {
        cluster.etcd().kill();
        yield cluster.etcd()::start;
      }
    };
  }

  private void check() {
    cluster.awaitHealthy();
    clients.stream().filter(CompletableFuture::isDone).forEach(CompletableFuture::join);
    for (Ledger ledger : ledgers) {
      synchronized (ledger) {
        Node master = cluster.masterOf(ledger.tag);
        ledger.check(master.port());
        for (Node node : cluster.nodes()) {
          List<String> keys = node.shard() == master.shard() ? keysOf(master, ledger) : List.of();
          Eventually.holds(
              () ->
                  node
                      + " has "
                      + keys
                      + " in slot "
                      + ledger.slot
                      + ", not "
                      + keysOf(node, ledger),
              () -> keysOf(node, ledger).equals(keys));
        }
      }
    }
  }

  private static List<String> keysOf(Node node, Ledger ledger) {
    // The probes go on during a check, and may create their key.
    return call(node.port(), "KEYS " + ledger.tag + "[^p]*").texts().stream().sorted().toList();
  }

  private void report() {
    long confirmed = ledgers.stream().mapToLong(Ledger::confirmedWrites).sum();
    out.printf("%d faults: %s%n", faultCount(), faults);
    out.printf(
        "Moves completed: %s. Broken off, or unfinished when the faults ended: %s%n",
        completeMoves, disturbedMoves);
    out.printf(
        "%,d confirmed writes, none of them lost, and %,d that were not confirmed%n",
        confirmed, ledgers.stream().mapToLong(Ledger::uncertainWrites).sum());
    out.printf(
        "%,d probes taken, through %,d changes of a slot's master, and none by a second master%n",
        probes.writesTaken(), probes.changesOfMaster());
    assertThat(confirmed).isPositive();
    assertThat(probes.changesOfMaster()).isPositive();
  }

  private int faultCount() {
    return faults.values().stream().mapToInt(Integer::intValue).sum();
  }

  private void repeat(Runnable step, int pauseMillis) {
    clients.add(
        CompletableFuture.runAsync(
            () -> {
              while (!isClosed) {
                step.run();
                pause(pauseMillis);
              }
            },
            threads));
  }

  private static void pause(int millis) {
    LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(millis));
  }
}
