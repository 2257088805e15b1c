package nds.tools.crash;

import static nds.server.testing.Replicating.awaitField;
import static nds.server.testing.Replicating.awaitLevel;
import static nds.server.testing.Replicating.field;
import static nds.server.testing.Replicating.follow;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.function.Function;
import nds.engine.io.DurableFiles;
import nds.server.testing.Eventually;
import nds.server.testing.FreePort;
import nds.server.testing.InfoFields;
import nds.server.testing.RespClient;
import nds.snapshot.Progress;
import nds.snapshot.Verification;
import nds.tools.crash.Victim.Reference;
import nds.tools.crash.Victim.Replacement;
import nds.tools.crash.WatchedDisk.Step;
import nds.tools.process.Child;
import nds.tools.process.Loopback;
import nds.tools.process.Poll;

/**
 * Something during which a process is killed.
 *
 * @param keyStep the most delicate step, where the short run kills
 * @param afterKill adds to what must have survived
 * @param check of the restarted server, beyond what {@link Victim#recover} checks
 */
record Scenario(
    String name,
    Reference reference,
    Step keyStep,
    Action prepare,
    Action operation,
    Action afterKill,
    Action check) {
  interface Action {
    void run(Victim victim) throws IOException;
  }

  private static final Action NOTHING = victim -> {};
  private static final String SYNC_LOG = "sync data/freezer/#.log";
  private static final String WRITE_LOG = "write data/freezer/#.log";
  private static final Step INGESTING = new Step("link data/freezer/#.sst", 1);
  private static final Step SWAPPING = new Step("rename data/freezer", 1);
  private static final Step COMMITTING = new Step("rename data/freezer.trash/#/freezer", 1);
  private static final Step CHECKPOINTING = new Step("sync data/nds.tmp/#/freezer/CURRENT", 1);

  /** Enough for a flush that is written as table files. */
  private static final int MANY_WRITES = 250;

  private static final Duration FIELD_LIFETIME = Duration.ofMillis(400);

  static final List<Scenario> ALL =
      List.of(
          of("ingested flush", INGESTING, Scenario::startWriterAfterMuch, Victim::flush),
          of("small flushes", new Step(SYNC_LOG, 3), Scenario::startWriter, Scenario::flushOften),
          of("start after a crash", INGESTING, Scenario::dieWhileIngesting, Scenario::restart),
          new Scenario(
              "nds-sync yes",
              new Step(SYNC_LOG, 10),
              victim -> victim.client.line("CONFIG SET nds-sync yes"),
              victim -> victim.write(150),
              victim -> victim.history.expectAllAcknowledged(),
              NOTHING),
          new Scenario(
              "snapshot",
              new Step("rename data/snapshot_#T#.#Z", 1),
              Scenario::startWriterAfterMuch,
              Scenario::snapshot,
              NOTHING,
              Scenario::checkSnapshots),
          of("background deletion", new Step(WRITE_LOG, 3), Scenario::storeLarge, Scenario::delete),
          masterOf("NDS", victim -> victim.ndsReplica),
          masterOf("Redis", victim -> victim.redisReplica),
          of("writes under memory pressure", INGESTING, NOTHING, victim -> victim.write(1200)),
          of("WAITAOF", new Step(WRITE_LOG, 4), Scenario::storeSome, Scenario::waitAofOften),
          of(
              "overwriting cold keys",
              new Step(SYNC_LOG, 2),
              Scenario::storeCold,
              Scenario::overwrite),
          of(
              "long commands",
              new Step(SYNC_LOG, 4),
              Scenario::storeCold,
              Scenario::runLongCommands),
          new Scenario(
              "expiry of hash fields",
              new Step(SYNC_LOG, 2),
              victim -> victim.write(List.of(LargeValues.hashForFieldExpiry())),
              Scenario::expireFields,
              victim -> Poll.pause(FIELD_LIFETIME),
              NOTHING),
          replicaOf("NDS", COMMITTING, victim -> victim.donor.nds.port()),
          replicaOf("Redis", SWAPPING, victim -> victim.donor.redis.port()),
          tool("restore", COMMITTING, victim -> victim.donor.snapshot),
          tool("import", SWAPPING, victim -> victim.donor.rdb),
          of("FLUSHALL", new Step(SYNC_LOG, 1), Scenario::storeMuch, Scenario::flushAll),
          new Scenario(
              "documents and filters",
              Reference.NDS,
              new Step(SYNC_LOG, 3),
              Scenario::storeModuleTypes,
              Scenario::changeModuleTypes,
              NOTHING,
              NOTHING));

  private Scenario(
      String name, Step keyStep, Action prepare, Action operation, Action afterKill, Action check) {
    this(name, Reference.REDIS, keyStep, prepare, operation, afterKill, check);
  }

  private static Scenario of(String name, Step keyStep, Action prepare, Action operation) {
    return new Scenario(name, keyStep, prepare, operation, NOTHING, NOTHING);
  }

  private static Scenario tool(String command, Step keyStep, Function<Victim, Path> source) {
    return of(
        command,
        keyStep,
        victim -> {
          storeSome(victim);
          victim.stop();
        },
        victim ->
            victim.replaceWith(command, source.apply(victim), "--dir", victim.dir, "--force"));
  }

  private static Scenario replicaOf(String kind, Step keyStep, Function<Victim, Integer> port) {
    return of(
        "full sync, as replica of " + kind,
        keyStep,
        Scenario::storeSome,
        victim -> {
          victim.replacement = Replacement.MAYBE;
          follow(victim.client, port.apply(victim));
          awaitField(victim.client, "master_link_status", "up");
          victim.replacement = Replacement.YES;
        });
  }

  private static Scenario masterOf(String kind, Function<Victim, RespClient> replicaOf) {
    return new Scenario(
        "full sync, as master of " + kind,
        CHECKPOINTING,
        Scenario::startWriter,
        victim -> {
          RespClient replica = replicaOf.apply(victim);
          follow(replica, victim.server.port());
          Eventually.holds(
              "the replica is online",
              () ->
                  InfoFields.number(victim.client, "sync_full") > 0
                      && "up".equals(field(replica, "master_link_status")));
        },
        NOTHING,
        victim -> {
          RespClient replica = replicaOf.apply(victim);
          follow(replica, victim.server.port());
          awaitLevel(victim.client, replica);
          Contents.assertEqual(
              Contents.of(replica, Writes.DATABASES), Contents.of(victim.client, Writes.DATABASES));
          replica.line("REPLICAOF NO ONE");
          replica.line("SET history apart");
        });
  }

  private static void storeSome(Victim victim) {
    victim.write(40);
    victim.evict();
    victim.write(20);
  }

  private static void startWriter(Victim victim) {
    storeSome(victim);
    victim.keepWriting();
  }

  private static void startWriterAfterMuch(Victim victim) {
    victim.write(MANY_WRITES);
    victim.keepWriting();
  }

  private static void storeMuch(Victim victim) {
    victim.write(MANY_WRITES);
    victim.evict();
    victim.write(20);
  }

  private static void flushOften(Victim victim) {
    for (int flushes = 0; flushes < 10; flushes++) {
      int before = victim.history.acknowledged();
      Eventually.holds(
          "there is more to flush",
          () -> victim.client.line("PING") != null && victim.history.acknowledged() > before);
      victim.flush();
    }
  }

  private static void waitAofOften(Victim victim) {
    for (int waits = 0; waits < 10; waits++) {
      victim.write(4);
      victim.history.waitAof(victim.client);
    }
  }

  private static void storeCold(Victim victim) {
    victim.write(LargeValues.everyTypeAndSize(victim.random));
    victim.evict();
  }

  private static void overwrite(Victim victim) {
    List<List<Object[]>> writes = LargeValues.overwrites(victim.random);
    int half = writes.size() / 2;
    victim.write(writes.subList(0, half));
    victim.flush();
    victim.writeWhileFlushing(writes.subList(half, writes.size()));
  }

  private static void runLongCommands(Victim victim) {
    victim.writeWhileFlushing(LargeValues.longCommands(victim.random));
  }

  private static void storeModuleTypes(Victim victim) {
    victim.client.line("CONFIG SET nds-long-command-pages 32");
    victim.write(victim.moduleWrites.creations());
    victim.write(victim.moduleWrites.next(20));
    victim.evict();
    victim.write(victim.moduleWrites.next(20));
  }

  private static void changeModuleTypes(Victim victim) {
    for (int rounds = 0; rounds < 3; rounds++) {
      victim.writeWhileFlushing(victim.moduleWrites.next(10));
      victim.write(victim.moduleWrites.next(10));
      victim.evict();
      // Large flushes are ingested. This small one makes sure that each round syncs the log.
      victim.write(List.of(List.of()));
      victim.flush();
    }
  }

  private static void expireFields(Victim victim) {
    long expiry = System.currentTimeMillis() + FIELD_LIFETIME.toMillis();
    victim.write(List.of(LargeValues.fieldExpiryAt(expiry)));
    // Victim.evict would also clear the count of expired fields.
    victim.history.makeDurable(victim.client, "NDS EVICT");
    Eventually.holds(
        "the fields are deleted",
        () -> {
          victim.flush();
          return InfoFields.number(victim.client, "expired_subkeys") >= LargeValues.EXPIRING_FIELDS;
        });
    victim.flush();
  }

  private static void dieWhileIngesting(Victim victim) throws IOException {
    victim.disk.setTrap(INGESTING);
    Victim.inBackground(
            doomed -> {
              doomed.write(MANY_WRITES);
              doomed.flush();
            },
            victim)
        .join();
    victim.server.kill9();
    victim.disk.removeTrap();
  }

  private static void restart(Victim victim) throws IOException {
    int port = FreePort.find();
    Child next =
        victim.launch("server", "--port", port, "--dir", victim.dir, "--maxmemory", "32mb");
    Poll.until(WatchedDisk.PATIENCE, () -> !next.isAlive() || Loopback.answers(port, "PING"));
    next.kill9();
    assertThat(next.awaitExit()).as(next.output()).isEqualTo(Victim.KILLED);
  }

  private static void snapshot(Victim victim) {
    victim.history.makeDurable(victim.client, "NDS SNAPSHOT");
    victim.newestSnapshot = "snapshot_" + field(victim.client, "nds_last_snapshot_name");
  }

  private static void checkSnapshots(Victim victim) throws IOException {
    String newest = "";
    for (Path entry : DurableFiles.list(victim.dir)) {
      if (entry.getFileName().toString().startsWith("snapshot_")) {
        Verification.of(entry, Progress.NONE).requireSound();
        newest = entry.getFileName().toString();
      }
    }
    assertThat(newest).isGreaterThanOrEqualTo(victim.newestSnapshot);
  }

  private static void storeLarge(Victim victim) {
    victim.write(50);
    victim.history.write(victim.client, LargeValues.forDeletion());
    victim.evict();
  }

  private static void delete(Victim victim) throws IOException {
    victim.history.write(victim.client, LargeValues.deletion());
    victim.flush();
    Poll.IoCondition hasDeletedBoth =
        () -> {
          victim.client.line("PING");
          return Collections.frequency(victim.disk.trace().steps, WRITE_LOG) >= 3;
        };
    assertThat(Poll.until(WatchedDisk.PATIENCE, hasDeletedBoth)).isTrue();
    victim.write(4);
    victim.flush();
  }

  private static void flushAll(Victim victim) {
    victim.history.flushAll(victim.client);
    for (int flushes = 0; flushes < 5; flushes++) {
      victim.write(20);
      victim.flush();
    }
  }
}
