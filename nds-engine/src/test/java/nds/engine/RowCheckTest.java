package nds.engine;

import static nds.engine.TestEngine.bytes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import nds.engine.internal.format.Head;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.store.Commit;
import nds.engine.internal.store.Freezer;
import nds.engine.internal.store.recovery.RowCheck;
import nds.engine.internal.store.rocks.RocksFreezer;
import nds.engine.types.HashValue;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Faults that no file's checksum shows, because the engine itself would have written them. */
class RowCheckTest {
  private static final int FAMILY = 1;
  private static final long EXPIRY_MILLIS = 5_000_000;

  @TempDir Path directory;
  private Freezer freezer;

  @Test
  void eachKindOfFaultIsNamed() {
    try (TestEngine subject = new TestEngine(directory, 16 << 20)) {
      subject.set("plain", "value");
      subject.set("timed", "value", EXPIRY_MILLIS);
      subject.engine.run(
          () -> {
            for (int i = 1000; i < 2000; i++) {
              HashValue.at(subject.db(), bytes("hash")).put(bytes("field" + i), bytes("value"));
            }
          });
      subject.engine.close();
    }
    try (Freezer opened = RocksFreezer.open(directory, 8 << 20)) {
      freezer = opened;
      byte[] leaf = freezer.get(FAMILY, page(1, 1));
      byte[] hash = freezer.get(FAMILY, head("hash"));

      assertFault(head("plain"), null, "the key directory lists \"plain\", which has no value");
      assertFault(entry("zero"), new byte[2], "the key directory lists \"zero\"");
      assertFault(entry("plain"), null, "key \"plain\": it is not in the key directory");
      assertFault(entry("timed"), new byte[2], "its entry in the key directory differs");
      byte[] plain = freezer.get(FAMILY, head("plain"));
      write(entry("plain"), null);
      write(head("plain"), null);
      assertThatThrownBy(() -> RowCheck.of(freezer, keys -> {}))
          .hasMessageContaining("it has 2 keys instead of 3");
      write(head("plain"), hash);
      write(entry("plain"), freezer.get(FAMILY, entry("hash")));
      assertThatThrownBy(() -> RowCheck.of(freezer, keys -> {}))
          .hasMessageContaining("pages that belong to no key, or to two");
      write(head("plain"), plain);
      write(entry("plain"), Head.PLAIN_STRING.encode());
      assertFault(
          head("plain"), new byte[] {99, 0}, "key \"plain\": a stored value has the unknown type");
      assertFault(head("hash"), Arrays.copyOf(hash, 11), "key \"hash\": its value is malformed");
      assertFault(expiry("timed"), null, "key \"timed\": it is not in the expiry index");
      assertFault(expiry("plain"), new byte[0], "2 entries in the expiry index instead of 1");
      assertFault(page(1, 1), null, "key \"hash\": page 1 is missing");
      assertFault(page(1, 1), Arrays.copyOf(leaf, leaf.length - 1), "page 1 is cut short");
      assertFault(page(1, 1), Arrays.copyOf(leaf, leaf.length + 1), "page 1 has a wrong length");
      assertFault(page(1, 1), bytes("\0\1\1kv"), "page 1 has a wrong count");
      assertFault(page(1, 1), bytes("\0\1\2kv"), "page 1 is cut short");
      assertFault(
          page(1, 1),
          bytes(TestEngine.text(leaf).replace("field1003", "field1103")),
          "page 1 has a wrong slot");
      assertFault(
          page(1, 1),
          bytes(TestEngine.text(leaf).replace("field1003", "field1000")),
          "out of order");
      assertFault(page(1, 0), leaf, "pages instead of");
      assertFault(page(1, 9999), leaf, "page 9999 is beyond its end");
      assertFault(page(7, 1), leaf, "pages that belong to no key");
      assertFault(RowKind.GARBAGE.diskKey(RowKind.numberKey(1)), new byte[1], "queued as garbage");
    }
  }

  @Test
  void faultsInFieldExpiriesAreNamed() {
    try (TestEngine subject = new TestEngine(directory, 16 << 20)) {
      subject.set("one", "value");
      subject.set("two", "value");
      subject.engine.run(
          () -> {
            HashValue hash = HashValue.at(subject.db(), bytes("hash"));
            hash.put(bytes("field"), bytes("value"));
            hash.setExpiry(bytes("field"), EXPIRY_MILLIS);
          });
      subject.engine.close();
    }
    try (Freezer opened = RocksFreezer.open(directory, 8 << 20)) {
      freezer = opened;
      String hash = TestEngine.text(freezer.get(FAMILY, head("hash")));
      String time = TestEngine.text(RowKind.numberKey(EXPIRY_MILLIS));
      String later = TestEngine.text(RowKind.numberKey(EXPIRY_MILLIS + 1));
      assertFault(expiry("hash"), null, "it is not in the expiry index");
      assertFault(
          head("hash"), bytes(hash.replace("fieldvalue", "fiendvalue")), "a field that it lacks");
      assertFault(
          head("hash"), bytes(hash.replace(time + "field", later + "field")), "expiries differ");
      assertFault(
          head("hash"), bytes(hash.replace(time, later)), "lacks its earliest field expiry");
      assertFault(
          head("hash"), bytes("\4\0" + hash.substring(10)), "disagree on whether fields expire");
    }
  }

  /** Checks with a row changed, or deleted if the value is null, and then puts it back. */
  private void assertFault(byte[] key, byte[] value, String complaint) {
    byte[] before = freezer.get(FAMILY, key);
    write(key, value);
    assertThatThrownBy(() -> RowCheck.of(freezer, keys -> {}))
        .hasMessageStartingWith("database 0 is damaged")
        .hasMessageContaining(complaint);
    write(key, before);
    assertThat(RowCheck.of(freezer, keys -> {}).keys()).isEqualTo(3);
  }

  private void write(byte[] key, byte[] value) {
    if (value == null) {
      freezer.erase(FAMILY, List.of(key));
    } else {
      Commit.Changes row =
          new Commit.Changes(FAMILY, 1, sink -> sink.write(direct(key), direct(value)));
      freezer.commit(new Commit(freezer.catalog(), List.of(row)));
    }
  }

  private static byte[] head(String key) {
    return RowKind.HEAD.diskKey(bytes(key));
  }

  private static byte[] entry(String key) {
    return RowKind.DIRECTORY.diskKey(bytes(key));
  }

  private static byte[] page(long valueId, long pageId) {
    return RowKind.PAGE.diskKey(RowKind.pageKey(valueId, pageId));
  }

  private static byte[] expiry(String key) {
    return RowKind.EXPIRY.diskKey(bytes(TestEngine.text(RowKind.numberKey(EXPIRY_MILLIS)) + key));
  }

  private static ByteBuffer direct(byte[] bytes) {
    return ByteBuffer.allocateDirect(bytes.length).put(bytes).flip();
  }
}
