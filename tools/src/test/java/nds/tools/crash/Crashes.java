package nds.tools.crash;

import static java.util.Comparator.comparingInt;
import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.Closeable;
import java.io.IOException;
import java.io.PrintStream;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import nds.tools.crash.WatchedDisk.Step;

/**
 * Kills the real process again and again on one directory. Every other kill is followed by a power
 * loss. The seed fixes the writes, but not how the server's threads interleave.
 */
final class Crashes implements Closeable {
  private static final long NEVER = Long.MAX_VALUE;
  private static final String ROW = "%-34s %6s %10s %15s%n";

  /** Where a kill came, and what the operation did until then. */
  record Outcome(boolean trapped, List<String> steps, long nanos) {}

  private final long seed;
  private final Victim victim;
  private int kills;
  private int powerLosses;
  private int cutLogs;

  Crashes(long seed) throws IOException {
    this.seed = seed;
    victim = new Victim(seed);
  }

  /** An operation that does not come to that step is killed at its end. */
  Outcome killAt(Scenario scenario, Step step) {
    return round(scenario, step, NEVER);
  }

  int cutLogs() {
    return cutLogs;
  }

  long evictions() {
    return victim.evictions;
  }

  /**
   * Runs each operation once to learn its steps. Then it kills at each kind of step, at random
   * moments, and at repeats of steps until the scenario has had its share of kills.
   */
  void killEverywhere(List<Scenario> scenarios, int leastKillsEach, PrintStream out) {
    out.printf(ROW, "Killed during", "Kills", "At a step", "Kinds of step");
    for (Scenario scenario : scenarios) {
      int killsBefore = kills;
      Outcome whole = round(scenario, null, NEVER);
      List<Step> steps = firstOccurrencesFirst(whole.steps());
      Set<String> kindsHit = new HashSet<>();
      int trapped = 0;
      for (Step step : steps) {
        boolean isDue = step.occurrence() == 1 || kills - killsBefore < leastKillsEach * 3 / 4;
        if (isDue && killAt(scenario, step).trapped()) {
          trapped++;
          kindsHit.add(step.name());
        }
      }
      for (int i = 0; i < leastKillsEach / 4 || kills - killsBefore < leastKillsEach; i++) {
        round(scenario, null, victim.random.nextLong(whole.nanos()));
      }
      String kinds = kindsHit.size() + " of " + Set.copyOf(whole.steps()).size();
      out.printf(ROW, scenario.name(), kills - killsBefore, trapped, kinds);
    }
    out.printf(
        "%d kills, %d followed by a power loss, %d of which cut RocksDB's log.%n"
            + "%d rows evicted. %d acknowledged writes lost, none of which was promised durable.%n",
        kills, powerLosses, cutLogs, victim.evictions, victim.lostWrites);
  }

  @Override
  public void close() throws IOException {
    victim.close();
  }

  private List<Step> firstOccurrencesFirst(List<String> names) {
    Map<String, Integer> counts = new HashMap<>();
    List<Step> steps = new ArrayList<>();
    names.forEach(name -> steps.add(new Step(name, counts.merge(name, 1, Integer::sum))));
    Collections.shuffle(steps, victim.random);
    steps.sort(comparingInt(step -> Math.min(step.occurrence(), 2)));
    return steps;
  }

  private Outcome round(Scenario scenario, Step trap, long killAfterNanos) {
    boolean losesPower = ++kills % 2 == 0;
    try {
      victim.compareWith(scenario.reference());
      scenario.prepare().run(victim);
      Outcome outcome = runAndKill(scenario, trap, killAfterNanos);
      scenario.afterKill().run(victim);
      assertThat(victim.disk.trace().faults).isEmpty();
      if (losesPower) {
        powerLosses++;
        cutLogs += victim.disk.losePower(victim.random) > 0 ? 1 : 0;
      }
      victim.recover();
      scenario.check().run(victim);
      victim.begin();
      return outcome;
    } catch (IOException | RuntimeException | AssertionError e) {
      throw new AssertionError(
          "seed %d, kill %d, during %s, at %s, %s a power loss: %s"
              .formatted(
                  seed,
                  kills,
                  scenario.name(),
                  trap == null ? "no chosen step" : trap,
                  losesPower ? "with" : "without",
                  e.getMessage()),
          e);
    }
  }

  private Outcome runAndKill(Scenario scenario, Step trap, long killAfterNanos) throws IOException {
    victim.disk.trace().steps.clear();
    if (trap != null) {
      victim.disk.setTrap(trap);
    }
    long startNanos = System.nanoTime();
    CompletableFuture<Void> operation = Victim.inBackground(scenario.operation(), victim);
    operation.copy().completeOnTimeout(null, killAfterNanos, NANOSECONDS).join();
    long nanos = System.nanoTime() - startNanos;
    victim.kill();
    operation.join();
    return new Outcome(victim.disk.removeTrap(), List.copyOf(victim.disk.trace().steps), nanos);
  }
}
