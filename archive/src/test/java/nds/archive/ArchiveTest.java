package nds.archive;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static nds.archive.TestArchives.at;
import static nds.archive.TestArchives.timeline;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import nds.engine.io.DurableFiles;
import nds.snapshot.CheckpointFile;
import nds.snapshot.Manifest;
import nds.snapshot.Progress;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ArchiveTest {
  @TempDir Path temporary;
  private Path root;
  private ArchiveUrl url;
  private TestArchives make;
  private Archive archive;
  private final String first = timeline(0);

  @BeforeEach
  void create() {
    root = temporary.resolve("archive");
    url = ArchiveUrl.parse(root.toString());
    make = new TestArchives(temporary);
    archive = Archive.openOrCreate(url, null, temporary);
  }

  @Test
  void eachMomentGetsTheRecordsUpToIt() throws IOException {
    make.addBase(archive, first, 0, 0, 1);
    make.addSegment(archive, first, 0, 10, 2, 5, 5);
    make.addBase(archive, first, 3, 10, 1, 2);
    make.addSegment(archive, first, 3, 30, 10, 25);
    make.addSegment(archive, first, 5, 90);

    Map<Integer, Integer> recordsBySecond =
        Map.of(0, 0, 1, 0, 2, 1, 4, 1, 5, 3, 10, 4, 24, 4, 25, 5, 90, 5);
    recordsBySecond.forEach(
        (second, records) ->
            assertThat(restore(at(second))).as("at %s", second).isEqualTo((long) records));
    assertThat(restore(null)).isEqualTo(5);
    assertThat(archive.catalog().plan(at(25), null).segments()).hasSize(1);
    assertThat(archive.catalog().ranges()).containsExactly(new TimeRange(at(0), at(90)));
    assertThat(archive.verify(Progress.NONE))
        .isEqualTo(new ArchiveVerification(2, 2, 2, 5, List.of(), List.of()));
  }

  @Test
  void aMomentBetweenTimelinesIsRefusedWithTheRanges() throws IOException {
    assertThatThrownBy(() -> restore(null)).hasMessageContaining("no base snapshot");
    make.addBase(archive, first, 0, 0, 1);
    make.addSegment(archive, first, 0, 10, 2);
    make.addBase(archive, timeline(20), 0, 20, 1);

    assertThat(archive.catalog().gaps()).containsExactly(new TimeRange(at(10), at(20)));
    for (int second : new int[] {-1, 11, 21}) {
      assertThatThrownBy(() -> restore(at(second)))
          .hasMessageEndingWith(
              "It covers " + at(0) + " to " + at(10) + ", " + at(20) + " to " + at(20));
    }
    assertThat(archive.catalog().plan(null, null).rivals()).isEmpty();
  }

  @Test
  void twoServersAtOnceKeepTheirHistoriesApart() throws IOException {
    String promoted = timeline(5);
    make.addBase(archive, first, 0, 0, 1);
    make.addBase(archive, promoted, 0, 5, 1);
    make.addSegment(archive, first, 0, 12, 6, 7, 8);
    make.addSegment(archive, promoted, 0, 10, 6);

    for (Instant moment : Arrays.asList(at(9), null)) {
      assertThat(archive.catalog().plan(moment, null).rivals()).containsExactly(first);
      assertThat(restore(moment)).isEqualTo(1);
      assertThat(make.restore(archive, archive.catalog().plan(moment, first))).isEqualTo(3);
    }
  }

  @Test
  void aLostSegmentIsAHoleThatTheNextBaseCloses() throws IOException {
    make.addBase(archive, first, 0, 0, 1);
    make.addSegment(archive, first, 0, 10, 2);
    Segment lost = make.addSegment(archive, first, 1, 20, 12, 13);
    make.addSegment(archive, first, 3, 30, 22);
    make.addBase(archive, first, 4, 30, 1);
    make.addSegment(archive, first, 4, 40, 35);
    Files.delete(root.resolve(lost.objectName()));

    assertThat(archive.catalog().gaps()).containsExactly(new TimeRange(at(10), at(30)));
    assertThatThrownBy(() -> restore(at(25))).hasMessageContaining("does not cover");
    assertThat(restore(at(35))).isEqualTo(5);
    assertThat(archive.verify(Progress.NONE).faults())
        .singleElement()
        .asString()
        .contains("hole: records 1 to 2");
  }

  @Test
  void damageToAnyByteOfASegmentIsFound() throws IOException {
    make.addBase(archive, first, 0, 0, 1);
    Path file = root.resolve(make.addSegment(archive, first, 0, 10, 2, 3).objectName());
    byte[] intact = Files.readAllBytes(file);
    RestorePlan plan = archive.catalog().plan(null, null);
    for (int at = 0; at < intact.length; at++) {
      byte[] changed = intact.clone();
      changed[at] ^= 0x10;
      for (byte[] damaged : List.of(changed, Arrays.copyOf(intact, at))) {
        Files.write(file, damaged);
        try (LogReader log = archive.readLog(plan, Progress.NONE)) {
          assertThatThrownBy(log::next).hasMessageContaining(file + ": it is damaged");
        }
      }
    }
  }

  @Test
  void aLogThatDoesNotContinueItsBaseIsRefused() throws IOException {
    archive.addBase(
        new Base(first, 0, TestArchives.START_MILLIS, Base.Cause.START),
        make.snapshot(77, 1),
        Progress.NONE);
    make.addSegment(archive, first, 0, 10, 2);

    assertThatThrownBy(() -> restore(null)).hasMessageContaining("does not continue");
    assertThat(archive.verify(Progress.NONE).faults())
        .singleElement()
        .asString()
        .contains("does not continue");
  }

  @Test
  void aLogResumesInTheMiddleOfASegment() throws IOException {
    make.addBase(archive, first, 0, 0, 1);
    make.addSegment(archive, first, 0, 10, 2);
    make.addSegment(archive, first, 1, 20, 12, 13, 14);

    try (LogReader log =
        archive.readLog(archive.catalog().plan(at(13), null), 2, 2, Progress.NONE)) {
      assertThat(log.next()).isTrue();
      assertThat(log.nextCommand()[2]).asString().isEqualTo("2");
      assertThat(log.next()).isFalse();
      assertThat(log.nextRecord()).isEqualTo(3);
    }
  }

  @Test
  void onlyNewFilesAreSentAndAnotherHistorysTableIsNew() throws IOException {
    assertThat(archive.addBackup(make.snapshot(0, 1, 2), Progress.NONE).copiedFiles()).isEqualTo(2);
    assertThat(archive.addBackup(make.snapshot(0, 2, 3), Progress.NONE).copiedFiles()).isEqualTo(1);

    Path other = make.snapshot(0, 2);
    CheckpointFile file = Manifest.read(other).files().get(0);
    String identity = SnapshotUpload.identity(file, other);
    Files.write(other.resolve("2.sst"), TestArchives.randomBytes(9, (int) file.bytes()));
    assertThat(SnapshotUpload.identity(file, other))
        .as("with equal name, size and checksum")
        .isNotEqualTo(identity);
    assertThatThrownBy(() -> archive.addBackup(other, Progress.NONE))
        .hasMessageContaining("2.sst is damaged");
    assertThat(archive.backups()).hasSize(2);
  }

  @Test
  void aDownloadResumesAndChecksEveryFile() throws IOException {
    Base base = make.addBase(archive, first, 0, 0, 1, 2);
    Path target = temporary.resolve("target");
    archive.download(base, target, Progress.NONE);
    List<Path> objects = DurableFiles.list(root.resolve("files"));
    Files.write(objects.get(0), new byte[100_000]);
    Files.write(target.resolve("2.sst"), new byte[10]);
    Files.write(target.resolve("3.sst"), new byte[10]);

    archive.download(base, target, Progress.NONE);
    assertThat(target.resolve("2.sst")).hasSameBinaryContentAs(objects.get(1));
    assertThat(target.resolve("3.sst")).doesNotExist();

    Files.delete(target.resolve("1.sst"));
    assertThatThrownBy(() -> archive.download(base, target, Progress.NONE))
        .hasMessage(objects.get(0) + " is damaged: its checksum is wrong");
    assertThat(Manifest.isIn(target)).isFalse();
    Files.delete(objects.get(1));
    assertThat(archive.verify(Progress.NONE).faults())
        .hasSize(2)
        .contains(objects.get(1) + " is missing");
  }

  @Test
  void anEncryptedArchiveHidesItsContentAndNamesAWrongKey() throws IOException {
    ArchiveUrl secret = ArchiveUrl.parse("file://" + temporary.resolve("secret"));
    Archive encrypted = Archive.openOrCreate(secret, key("a"), temporary.resolve("scratch"));
    make.addBase(encrypted, first, 0, 0, 1);
    Segment one = make.addSegment(encrypted, first, 0, 10, 2);
    Segment two = make.addSegment(encrypted, first, 1, 20, 12);

    Archive reopened = Archive.open(secret, key("a"));
    assertThat(make.restore(reopened, reopened.catalog().plan(null, null))).isEqualTo(2);
    assertThat(temporary.resolve("scratch")).isEmptyDirectory();
    String table = new String(TestArchives.randomBytes(1, 16), ISO_8859_1);
    try (Stream<Path> paths = Files.walk(temporary.resolve("secret"))) {
      for (Path file : paths.filter(Files::isRegularFile).toList()) {
        assertThat(Files.readString(file, ISO_8859_1))
            .doesNotContain(table, "SET", "dbversion", ".sst", "a".repeat(64));
      }
    }
    assertThatThrownBy(() -> Archive.open(secret, key("b"))).hasMessageStartingWith("wrong key: ");
    assertThatThrownBy(() -> Archive.openOrCreate(secret, null, temporary))
        .hasMessageContaining("no key file was given");
    assertThatThrownBy(() -> Archive.open(url, key("a"))).hasMessageContaining("is not encrypted");
    assertThatThrownBy(() -> key("x"))
        .hasMessageContaining("openssl rand -hex 32")
        .hasMessageNotContaining("xxxx");

    Path folder = temporary.resolve("secret");
    Files.copy(
        folder.resolve(one.objectName()),
        folder.resolve(two.objectName()),
        StandardCopyOption.REPLACE_EXISTING);
    assertThat(reopened.verify(Progress.NONE).faults())
        .singleElement()
        .asString()
        .endsWith("it is damaged, and cannot be decrypted");
  }

  @Test
  void aDirectoryThatHasGoneIsNotWrittenTo() throws IOException {
    DurableFiles.deleteTree(root);

    assertThatThrownBy(() -> make.addSegment(archive, first, 0, 1))
        .hasMessageContaining("is its file system mounted?");
    assertThatThrownBy(() -> Archive.open(url, null)).hasMessageContaining("is no archive");
    assertThat(root).doesNotExist();
  }

  @Test
  void badUrlsAreRefusedWithoutTheirPassword() {
    assertThat(ArchiveUrl.parse("s3://my.bucket/a/b/"))
        .isEqualTo(new ArchiveUrl.S3("my.bucket", "a/b"));
    assertThat(ArchiveUrl.parse("s3://bucket")).hasToString("s3://bucket");
    for (String bad :
        List.of(
            "",
            "s3://",
            "s3:/bucket",
            "s3://id:secret@bucket/x",
            "s3://host:9000/bucket",
            "s3://bucket/a//b",
            "s3://bucket/../b",
            "https://id:secret@host/bucket",
            "user@host:/x")) {
      assertThatThrownBy(() -> ArchiveUrl.parse(bad))
          .isInstanceOf(IllegalArgumentException.class)
          .hasMessageNotContaining("secret");
    }
  }

  private ArchiveKey key(String digit) throws IOException {
    return ArchiveKey.read(Files.writeString(temporary.resolve("key"), digit.repeat(64) + "\n"));
  }

  private long restore(Instant moment) {
    return make.restore(archive, archive.catalog().plan(moment, null));
  }
}
