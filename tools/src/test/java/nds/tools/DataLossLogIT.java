package nds.tools;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import nds.server.testing.Eventually;
import nds.server.testing.Fleet;
import nds.server.testing.Replicating;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

/** What the real server's log says when data is deleted wholesale, or may have been lost. */
class DataLossLogIT {
  private static final String TIMESTAMP = "\\d+:M \\d\\d \\w{3} \\d{4} [\\d:.]{12} \\* ";
  private static final String LIBRARY =
      "#!lua name=lib\nredis.register_function('f', function() return 1 end)";

  @RegisterExtension final Fleet fleet = new Fleet();
  @TempDir Path dir;

  @Test
  void eachWholesaleChangeThatCommitsIsOneLine() throws IOException {
    NdsProcess server = start();
    RespClient client = fleet.client(server.port());
    run(client, "CLIENT SETNAME janitor");
    String who =
        client.line("CLIENT INFO").text().replaceAll("(?s) laddr=.*", "")
            + " name=janitor user=default";

    run(client, "MSET a 1 b 2 c 3", "SELECT 1", "MSET a 1 b 2", "NDS EVICT");
    run(client, "SWAPDB 0 1", "FLUSHDB", "SET d 4", "FLUSHALL ASYNC");
    run(client, "MULTI", "SET a 1", "FLUSHDB", "EXEC");
    client.call("EVAL", "redis.call('mset', 'a', 1, 'b', 2) redis.call('flushall')", 0);
    client.call("FUNCTION", "LOAD", LIBRARY);
    client.call("FUNCTION", "RESTORE", client.line("FUNCTION DUMP").text(), "FLUSH");
    run(client, "FUNCTION FLUSH", "SCRIPT FLUSH", "NDS SNAPSHOT old", "NDS DROPSNAPSHOT old");

    // None of these changes anything.
    List.of("FLUSHALL NOW", "SWAPDB 0 99", "SWAPDB 1 1", "MULTI", "FLUSHALL", "DISCARD")
        .forEach(client::line);
    List.of("NDS DROPSNAPSHOT old", "CONFIG SET min-replicas-to-write 1", "FLUSHALL")
        .forEach(client::line);

    assertThat(messages(server, ".*(FLUSH|SWAPDB|FUNCTION|DROPSNAPSHOT).*"))
        .containsExactly(
            "SWAPDB exchanged database 0 (3 keys) and database 1 (2 keys). Client: " + who,
            "FLUSHDB deleted 3 keys from database 1. Client: " + who,
            "FLUSHALL deleted 3 keys. Client: " + who,
            "FLUSHDB deleted 1 key from database 1. Client: " + who,
            "FLUSHALL deleted 2 keys. Client: " + who + ", in a script",
            "FUNCTION RESTORE deleted all function libraries (1). Client: " + who,
            "FUNCTION FLUSH deleted all function libraries (1). Client: " + who,
            "SCRIPT FLUSH deleted all scripts (1). Client: " + who,
            "NDS DROPSNAPSHOT deleted the snapshot old. Client: " + who);
  }

  @Test
  void aReplicaNamesItsMaster() throws IOException {
    int masterPort = fleet.redis(Replicating.NO_SYNC_DELAY).port();
    RespClient master = fleet.client(masterPort);
    NdsProcess server = start("databases 2");
    RespClient replica = fleet.client(server.port());
    run(master, "MSET a 1 b 2");
    run(replica, "MSET x 1 y 2 z 3");
    Replicating.follow(replica, masterPort);
    Replicating.awaitLevel(master, replica);
    run(master, "FLUSHALL", "SET kept 1", "MULTI", "SWAPDB 0 1", "FLUSHDB", "EXEC");
    // The replica lacks this database, so it rolls the whole transaction back.
    run(master, "MULTI", "FLUSHALL", "SELECT 5", "SET k v", "EXEC");
    Replicating.awaitField(replica, "nds_replication_halted", "1");

    assertThat(messages(server, ".* (replaced|deleted) .*"))
        .containsExactly(
            "A full sync replaced 3 keys with 2 keys. Client: the master at 127.0.0.1:"
                + masterPort,
            "FLUSHALL deleted 2 keys. Client: the master at 127.0.0.1:" + masterPort,
            "FLUSHDB deleted 0 keys from database 0. Client: the master at 127.0.0.1:"
                + masterPort);

    // The sync has swapped the freezer's directory.
    server.kill9();
    assertThat(recoveries(start())).hasSize(1);
  }

  @Test
  void aPreloadedFileIsLoggedAndTheCommandsInItAreNot() throws IOException {
    NdsProcess first = start();
    run(fleet.client(first.port()), "MSET a 1 b 2");
    stop(first);
    Path aof = dir.resolve("old.aof");
    Files.writeString(aof, "*1\r\n$8\r\nFLUSHALL\r\n*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$1\r\nv\r\n");

    String log = start("preload-file " + aof).output();
    assertThat(log).contains("set aside as the snapshot", "It has 2 keys");
    assertThat(log).doesNotContain("FLUSHALL");
  }

  @Test
  void onlyAnUncleanStopIsFollowedByALineWithTheTimeOfTheData() throws IOException {
    NdsProcess first = start("save \"\"");
    assertThat(recoveries(first)).isEmpty();
    Instant beforeFlush = now();
    RespClient client = fleet.client(first.port());
    run(client, "MSET a 1 b 2", "NDS FLUSH");
    Eventually.holds("the flush is on record", () -> recordedTime().isAfter(beforeFlush));
    Instant beforeLostWrite = now();
    run(client, "SET lost 1");
    first.kill9();

    NdsProcess second = start("save \"\"");
    String line =
        "Recovered from an unclean stop with 2 keys, as of (.*)\\. Later writes may be lost";
    assertThat(recoveries(second)).singleElement().asString().matches(line);
    assertThat(Instant.parse(recoveries(second).get(0).replaceAll(line, "$1")))
        .isBetween(beforeFlush, beforeLostWrite);

    // A run without any flush is noticed too.
    second.kill9();
    NdsProcess third = start();
    assertThat(recoveries(third)).singleElement().asString().matches(line);

    stop(third);
    assertThat(recoveries(start())).isEmpty();
  }

  @Test
  void aTornRecordStopsNoStart() throws IOException {
    start().kill9();
    Files.write(dir.resolve("freezer/NDS-RUNNING"), new byte[] {0, -1, 0});
    assertThat(recoveries(start())).singleElement().asString().contains("as of its last flush");
  }

  @Test
  void withNdsNoTheDataIsAsOfTheLastSave() throws IOException {
    NdsProcess first = start("nds no", "save \"\"");
    assertThat(recoveries(first)).isEmpty();
    run(fleet.client(first.port()), "SET a 1", "SAVE", "SET lost 1");
    first.kill9();

    NdsProcess second = start("nds no", "save \"\"");
    Instant saved = Files.getLastModifiedTime(dir.resolve("dump.rdb")).toInstant();
    assertThat(recoveries(second))
        .singleElement()
        .asString()
        .contains(
            "with 1 key, as of the save that ended at " + saved.truncatedTo(ChronoUnit.MILLIS));

    stop(second);
    assertThat(recoveries(start("nds no"))).isEmpty();
  }

  private NdsProcess start(String... directives) throws IOException {
    return fleet.own(NdsProcess.start(dir, directives));
  }

  private Instant recordedTime() {
    try {
      String millis = Files.readString(dir.resolve("freezer/NDS-RUNNING")).strip();
      return Instant.ofEpochMilli(Long.parseLong(millis));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** The server's clock counts milliseconds, so this returns once the next one has begun. */
  private static Instant now() {
    long millis = System.currentTimeMillis();
    Eventually.holds("time passes", () -> System.currentTimeMillis() > millis);
    return Instant.ofEpochMilli(millis);
  }

  private static void stop(NdsProcess server) throws IOException {
    server.signal("TERM");
    assertThat(server.awaitExit()).isZero();
  }

  private static void run(RespClient client, String... commands) {
    for (String command : commands) {
      assertThat(client.line(command).isError()).as(command).isFalse();
    }
  }

  private static List<String> recoveries(NdsProcess server) throws IOException {
    return messages(server, "Recovered .*");
  }

  /** The notices that match, without their timestamps. */
  private static List<String> messages(NdsProcess server, String pattern) throws IOException {
    return server
        .output()
        .lines()
        .filter(line -> line.matches(TIMESTAMP + pattern))
        .map(line -> line.replaceFirst(TIMESTAMP, ""))
        .toList();
  }
}
