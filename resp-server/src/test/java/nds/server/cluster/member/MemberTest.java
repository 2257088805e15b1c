package nds.server.cluster.member;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Random;
import java.util.Set;
import nds.server.cluster.member.Simulation.Machine;
import org.junit.jupiter.api.Test;

/** Leases, fencing and failover in a {@link Simulation}, which itself checks safety throughout. */
class MemberTest {
  private static final long BOUND_MILLIS = Simulation.TIMEOUT_MILLIS + 2000;

  private final Simulation shard = new Simulation(1, 3);
  private final Machine master = shard.machines.get(0);
  private final Machine first = shard.machines.get(1);
  private final Machine second = shard.machines.get(2);

  @Test
  void theReplicaWithTheNewestDataTakesOverInTime() {
    first.reachesPeers = false;
    shard.run(1000);
    master.kill();
    shard.runUntil(BOUND_MILLIS, () -> shard.writer() == second);

    first.reachesPeers = true;
    master.start();
    shard.runUntil(2000, () -> shard.shard().eligible().equals(Set.of(master.id, first.id)));
    assertThat(shard.writer()).isSameAs(second);
  }

  @Test
  void aSuspendedReplicaDoesNotHoldUpTheOther() {
    shard.run(1000);
    master.kill();
    shard.run(2000);
    first.isSuspended = true;
    shard.runUntil(BOUND_MILLIS - 2000, () -> shard.writer() == second);
  }

  @Test
  void aSuspendedMasterWakesUpFenced() {
    master.isSuspended = true;
    shard.runUntil(BOUND_MILLIS, () -> shard.writer() == first || shard.writer() == second);
    master.reachesRegistry = false;
    master.isSuspended = false;
    assertThat(shard.runWhile(20_000, () -> shard.writer() != master)).isTrue();
  }

  @Test
  void anOutageOfTheRegistryAloneStopsNothing() {
    shard.setRegistryUp(false);
    assertThat(shard.runWhile(60_000, () -> shard.writer() == master)).isTrue();
    shard.setRegistryUp(true);
    assertThat(shard.runWhile(20_000, () -> shard.writer() == master)).isTrue();
  }

  @Test
  void theMasterOutlastsAnOutageInWhichAllLeasesExpire() {
    shard.machines.forEach(machine -> machine.reachesRegistry = false);
    assertThat(shard.runWhile(20_000, () -> shard.writer() == master)).isTrue();
    shard.machines.forEach(machine -> machine.reachesRegistry = true);
    shard.run(10_000);
    assertThat(shard.writer()).isSameAs(master);
  }

  @Test
  void duringAnOutageOneSilentReplicaFencesTheMaster() {
    shard.setRegistryUp(false);
    shard.run(10_000);
    second.reachesPeers = false;
    shard.runUntil(1600, () -> shard.writer() == null);
    second.reachesPeers = true;
    shard.runUntil(1600, () -> shard.writer() == master);
  }

  @Test
  void aMasterThatAloneHasLostTheRegistryIsReplaced() {
    master.reachesRegistry = false;
    shard.runUntil(BOUND_MILLIS + 500, () -> shard.writer() == first || shard.writer() == second);
  }

  @Test
  void aMasterThatRestartsAtOnceYieldsToTheWritesThatItHasLost() {
    master.flushes = false;
    shard.run(1000);
    int replicated = Math.max(first.log.size(), second.log.size());
    master.kill();
    master.start();
    shard.runUntil(1000, () -> shard.writer() != null);
    assertThat(shard.writer()).isNotSameAs(master);
    assertThat(shard.writer().log).hasSizeGreaterThanOrEqualTo(replicated);
  }

  @Test
  void replicasThatHaveRestartedWaitForTheirMasterOrForAnOperator() {
    shard.run(1000);
    shard.machines.forEach(Machine::kill);
    first.start();
    second.start();
    assertThat(shard.runWhile(30_000, () -> shard.writer() == null)).isTrue();
    second.run.member.forceFailoverWithin(1000);
    shard.runUntil(1000, () -> shard.writer() == second);
  }

  @Test
  void aRestartedMasterGoesOnWithoutReplicasThatStayAway() {
    shard.machines.forEach(Machine::kill);
    master.start();
    shard.runUntil(BOUND_MILLIS, () -> shard.writer() == master);
    assertThat(shard.shard().eligible()).isEmpty();
  }

  @Test
  void randomFaultsNeverGiveTwoMastersOrLoseASafeWrite() {
    long epochs = 0;
    for (int seed = 0; seed < (Boolean.getBoolean("nds.long") ? 2000 : 25); seed++) {
      Simulation simulation = new Simulation(seed, 2 + seed % 3);
      simulation.lateShare = 0.05;
      for (int fault = 0; fault < 60; fault++) {
        disturb(simulation);
        simulation.run(simulation.random.nextInt(simulation.random.nextBoolean() ? 500 : 6000));
      }
      simulation.lateShare = 0;
      simulation.setRegistryUp(true);
      simulation.machines.forEach(MemberTest::heal);
      simulation.runUntil(
          20_000,
          () ->
              simulation.writer() != null
                  && simulation.shard().eligible().size() == simulation.machines.size() - 1);
      epochs += simulation.shard().epoch();
    }
    assertThat(epochs).as("changes of master").isGreaterThan(50);
  }

  private static void disturb(Simulation simulation) {
    Random random = simulation.random;
    Machine writer = simulation.writer();
    Machine machine =
        writer != null && random.nextBoolean()
            ? writer
            : simulation.machines.get(random.nextInt(simulation.machines.size()));
    switch (random.nextInt(10)) {
      case 0 -> machine.kill();
      case 1 -> {
        machine.kill();
        machine.start();
      }
      case 2 -> machine.isSuspended = machine.run != null;
      case 3, 4 -> machine.reachesRegistry = false;
      case 5 -> machine.reachesPeers = false;
      case 6 -> simulation.setRegistryUp(random.nextBoolean());
      case 7 -> heal(machine);
      default -> {
        simulation.setRegistryUp(true);
        simulation.machines.forEach(MemberTest::heal);
      }
    }
  }

  private static void heal(Machine machine) {
    machine.isSuspended = false;
    machine.reachesRegistry = true;
    machine.reachesPeers = true;
    machine.start();
  }
}
