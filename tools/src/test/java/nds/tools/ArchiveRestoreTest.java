package nds.tools;

import static java.nio.charset.StandardCharsets.UTF_8;
import static nds.tools.ScriptedArchive.at;
import static nds.tools.ToolRun.nds;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import nds.archive.Archive;
import nds.archive.ArchiveUrl;
import nds.archive.Base;
import nds.archive.Segment;
import nds.engine.Database;
import nds.engine.Engine;
import nds.engine.EngineOptions;
import nds.engine.Position;
import nds.engine.admin.StoredData;
import nds.engine.types.StringValue;
import nds.snapshot.Snapshots;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * {@code nds restore}, {@code nds archive} and {@code nds verify}, on logs whose times are known.
 */
class ArchiveRestoreTest {
  @TempDir static Path source;
  private static Path snapshot;

  @TempDir Path work;
  private Path url;
  private Path restored;
  private Archive archive;
  private ScriptedArchive log;

  @BeforeAll
  static void takeSnapshot() {
    try (Engine engine = Engine.open(new EngineOptions(source))) {
      engine.host().setPositionSource(() -> new Position(7, "a master's offset".getBytes(UTF_8)));
      engine.run(() -> StringValue.set(engine.database(0), bytes("base"), bytes("1"), 0));
      snapshot = engine.await(Snapshots.take(engine, source, null));
    }
  }

  @BeforeEach
  void beginTimeline() {
    url = work.resolve("archive");
    restored = work.resolve("restored");
    archive = Archive.openOrCreate(ArchiveUrl.parse(url.toString()), null, work);
    log = new ScriptedArchive(archive, snapshot, 0, work);
  }

  @AfterEach
  void close() {
    archive.close();
  }

  @Test
  void aMomentHasTheWholeRecordsUpToIt() throws IOException {
    log.add(10, "0 INCR base", "20 SET other x");
    String dbVersion = log.dbVersion();
    log.add(20, "0 FLUSHALL");

    restore("--until", at(10).minusMillis(1)).expect(0, "Restored 1 key,");
    assertThat(contents()).isEqualTo(Map.of("0 base", "1"));
    restore("--until", "2026-12-25 15:00:10+01:00").expect(1, "add --force");
    restore("--until", "2026-12-25 15:00:10+01:00", "--force")
        .expect(0, "as 2026-12-25T14:00:10.000Z", "Replayed 2 commands", dbVersion);
    assertThat(contents()).isEqualTo(Map.of("0 base", "2", "20 other", "x"));
    try (StoredData data = StoredData.open(restored, StoredData.SMALL_MEMORY_BYTES)) {
      assertThat(data.position().bookmark()).as("it has no replication state").isEmpty();
    }
    nds("verify", restored).expect(0);
    assertThat(restored.resolve("freezer.restore")).doesNotExist();
    restore("--force").expect(0, "Restored 0 keys, as of 2026-12-25T14:00:20.000Z");
  }

  @Test
  void nothingExpiresByItselfDuringTheReplay() throws IOException {
    log.add(1, "0 SET saved x PXAT 5000", "0 SET counter 1 PXAT 5000");
    log.add(2, "0 PERSIST saved", "0 INCR counter", "0 PERSIST counter");
    restore().expect(0);
    assertThat(contents()).containsEntry("0 saved", "x").containsEntry("0 counter", "2");
  }

  @Test
  void oneDatabaseReplacesItsNamesake() throws IOException {
    log.add(1, "0 INCR base", "3 SET a old");
    log.add(2, "0 INCR base", "3 SET a new");
    restore().expect(0);
    restore("--until", at(1), "--db", 3, "--force").expect(0, "1 key of database 3");
    assertThat(contents()).isEqualTo(Map.of("0 base", "3", "3 a", "old"));
    restore("--db", 4, "--force").expect(1, "no keys in database 4");
  }

  @Test
  void aMomentThatIsNotCoveredIsRefusedWithThoseThatAre() throws IOException {
    log.add(10, "0 INCR base");
    new ScriptedArchive(archive, snapshot, 60, work).add(70, "0 INCR base");
    for (int second : new int[] {-1, 30, 71}) {
      restore("--until", at(second))
          .expect(1, "does not cover", at(0) + " to " + at(10), at(60) + " to " + at(70));
    }
    assertThat(restored).doesNotExist();
    restore("--until", "teatime").expect(2, "10m ago");
    nds("restore", snapshot, "--dir", restored, "--until", at(1)).expect(2, "need an archive");
    nds("archive", "list", url)
        .expect(
            0,
            "14:00:00.000Z  2026-12-25T14:00:10.000Z  " + log.timeline(),
            "Not covered: after 2026-12-25T14:00:10.000Z");
  }

  @Test
  void ofTwoServersTheLaterIsTakenAndTheOtherIsOffered() throws IOException {
    log.add(20, "0 SET base first");
    ScriptedArchive second = new ScriptedArchive(archive, snapshot, 10, work);
    second.add(20, "0 SET base second");
    restore("--until", at(20))
        .expect(0, "from timeline " + second.timeline(), "--timeline " + log.timeline());
    assertThat(contents()).containsEntry("0 base", "second");
    restore("--timeline", log.timeline(), "--force").expect(0);
    assertThat(contents()).containsEntry("0 base", "first");
  }

  @Test
  void olderDataDoesNotPassForTheLatestWhileANewerTimelineLacksItsBase() throws IOException {
    log.add(1, "0 SET base old");
    ScriptedArchive newer = new ScriptedArchive(archive, snapshot, 10, work);
    newer.add(11, "0 SET base new");
    Base base = archive.catalog().timeline(newer.timeline()).bases().get(0);
    Files.delete(Path.of(archive.url().toString(), base.objectName()));

    restore().expect(1, "no base of their timeline", "--until 2026-12-25T14:00:01");
    ToolRun.nds("archive", "list", archive.url())
        .expect(0, newer.timeline() + " cannot be restored");
    restore("--until", at(1)).expect(0);
    assertThat(contents()).containsEntry("0 base", "old");
  }

  @Test
  void aLogThatDivergesIsAnErrorAndLeavesTheOldData() throws IOException {
    log.add(1, "0 INCR base");
    log.add(2, "0 LPUSH base x");
    restore("--until", at(1)).expect(0);
    restore("--force").expect(1, "LPUSH \"base\"", "14:00:02", "WRONGTYPE");

    new ScriptedArchive(archive, snapshot, 500, work)
        .addAfterForgetting(501, "0 DEL base", "0 INCR base");
    restore("--force").expect(1, "lacks a write", "dbversion");
    assertThat(contents()).isEqualTo(Map.of("0 base", "2"));
  }

  @Test
  void anInterruptedRestoreResumesInTheMiddleOfARecord() throws IOException {
    log.add(1, Collections.nCopies(3000, "0 INCR base").toArray(String[]::new));
    Path object = url.resolve(log.add(2, "0 INCR base").objectName());
    byte[] sound = Files.readAllBytes(object);
    byte[] damaged = sound.clone();
    damaged[damaged.length - 2] ^= 1;
    Files.write(object, damaged);
    restore().expect(1, object.toString(), "damaged");
    nds("verify", url).expect(1, object.toString());
    assertThat(restored.resolve("freezer")).doesNotExist();

    Files.write(object, sound);
    nds("verify", url).expect(0, "is sound: 1 snapshot", "2 records");
    restore().expect(0, "Resumed an interrupted restore, and replayed 953 commands");
    assertThat(contents()).isEqualTo(Map.of("0 base", "3002"));
  }

  @Test
  void aRestoreThatHadGoneBeyondTheMomentStartsAgain() throws IOException {
    log.add(1, "0 INCR base");
    log.add(2, "0 INCR base", "0 LPUSH base x");
    restore().expect(1, "WRONGTYPE");
    restore("--until", at(1)).expect(0, "Replayed 1 command");
    assertThat(contents()).isEqualTo(Map.of("0 base", "2"));
  }

  @Test
  void aHoleEndsWhatCanBeRestoredAndIsNeverPassedOverSilently() throws IOException {
    log.add(1, "0 INCR base");
    Segment lost = log.add(2, "0 INCR base");
    log.add(3, "0 INCR base");
    Files.delete(url.resolve(lost.objectName()));
    nds("verify", url).expect(1, "has a hole");
    nds("archive", "list", url).expect(0, "has a hole");
    nds("archive", "log", url).expect(0, "has a hole");
    restore("--until", at(3)).expect(1, "does not cover");
    restore().expect(1, "has a hole", "--until 2026-12-25T14:00:01.000Z");
    restore("--until", at(1)).expect(0);
  }

  @Test
  void theLogShowsWhenAKeyWasChanged() throws IOException {
    log.add(1, "0 SET a user:1", "2 mset b 1 user:1 2");
    log.add(2, "0 RENAME b user:2", "0 RESTORE user:1 0 payload");
    log.add(3, "0 flushall");
    assertThat(nds("archive", "log", url, "--key", "user:1").expect(0).output().lines())
        .containsExactly(
            "Timeline " + log.timeline(),
            "2026-12-25T14:00:01.000Z db2 MSET \"b\" \"1\" \"user:1\" \"2\"",
            "2026-12-25T14:00:02.000Z db0 RESTORE \"user:1\" \"0\" \"payload\"",
            "2026-12-25T14:00:03.000Z db0 FLUSHALL",
            "For the data just before the last of these, restore with --until 2026-12-25T14:00:02.999Z");
    assertThat(
            nds("archive", "log", url, "--match", "user:*", "--since", at(2), "--until", at(2))
                .output())
        .contains("RENAME", "RESTORE")
        .doesNotContain("MSET", "FLUSHALL");
    assertThat(nds("archive", "log", url, "--command", "set,FLUSHALL").output())
        .contains(" SET", "FLUSHALL")
        .doesNotContain("MSET");
    nds("archive", "log", url, "--command", "DEL")
        .expect(0, "No command matches", "latest moment is 2026-12-25T14:00:03.000Z");
    assertThat(nds("archive", "log", url, "--command", "DEL", "--until", at(2)).output())
        .contains("No command matches")
        .doesNotContain("latest moment");
    nds("archive", "log", url, "--limit", 2).expect(0, "more than 2 commands");
  }

  private ToolRun restore(Object... options) {
    return nds(
        Stream.concat(Stream.of("restore", url, "--dir", restored), Stream.of(options)).toArray());
  }

  private Map<String, String> contents() {
    Map<String, String> contents = new TreeMap<>();
    try (Engine engine = Engine.openReadOnly(new EngineOptions(restored))) {
      for (int index = 0; index < engine.databases(); index++) {
        Database database = engine.database(index);
        engine.forEachKey(
            database,
            (key, info) ->
                contents.put(
                    database.index() + " " + new String(key, UTF_8),
                    new String(StringValue.at(database, key).get(), UTF_8)));
      }
    }
    return contents;
  }

  private static byte[] bytes(String text) {
    return text.getBytes(UTF_8);
  }
}
