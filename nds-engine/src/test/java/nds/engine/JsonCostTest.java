package nds.engine;

import static java.util.stream.Collectors.joining;
import static nds.engine.TestEngine.bytes;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.SequenceInputStream;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import nds.engine.internal.value.PagedValue;
import nds.engine.types.json.JsonEditor;
import nds.engine.types.json.JsonNode;
import nds.engine.types.json.JsonReader;
import nds.engine.types.json.JsonText;
import nds.engine.types.json.JsonValue;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What JSON documents cost in rows when they are only on disk. */
class JsonCostTest {
  private static final int SIZE = 50_000;

  /** The head, and a path of three pages through each tree. */
  private static final int ONE_LEVEL = 7;

  /** A second path through one tree shares its root with the first. */
  private static final int PATH = 2;

  private static final byte[] KEY = bytes("document");
  private static final JsonNode NEW = JsonNode.ofString(bytes("new"));

  private TestEngine test;

  @BeforeEach
  void open(@TempDir Path directory) {
    test = new TestEngine(directory, 16 << 20);
  }

  @AfterEach
  void close() {
    test.close();
  }

  @Test
  void aSmallDocumentIsOneRow() {
    store(join(100, "{", "}", i -> "\"m" + i + "\":{\"tags\":[1,\"" + "x".repeat(40) + "\"]}"));
    assertRead(1, root -> assertThat(root.member(bytes("m70")).child(0).child(0).asLong()).isOne());
    assertEdit(1, 1, editor -> editor.replace(NEW), 70, 0, 1);
    assertThat(isPaged()).isFalse();
  }

  @Test
  void aHugeArrayCostsAFewPaths() {
    store(join(SIZE, "[", "]", i -> "{\"id\":" + i + ",\"text\":\"" + "x".repeat(40) + "\"}"));
    assertRead(1, root -> assertThat(root.size()).isEqualTo(SIZE));
    assertRead(
        ONE_LEVEL, root -> assertThat(root.child(31_000).child(0).asLong()).isEqualTo(31_000));
    assertEdit(ONE_LEVEL, 2, editor -> editor.replace(JsonNode.of(31_001)), 31_000, 0);
    assertEdit(
        ONE_LEVEL + PATH, ONE_LEVEL + 2 * PATH, editor -> editor.insert(20_000, List.of(NEW)));
    assertEdit(ONE_LEVEL + PATH, ONE_LEVEL + 2 * PATH, editor -> editor.insert(0, List.of(NEW)));
    assertEdit(ONE_LEVEL + 2 * PATH, ONE_LEVEL + PATH, editor -> editor.removeRange(9000, 9001));
    assertRead(
        ONE_LEVEL, root -> assertThat(root.child(40_001).child(0).asLong()).isEqualTo(40_000));
    test.check();
  }

  @Test
  void aHugeObjectCostsAFewPaths() {
    store(join(SIZE, "{", "}", i -> "\"m" + i + "\":[" + i + ",\"" + "x".repeat(40) + "\"]"));
    assertRead(
        ONE_LEVEL + PATH,
        root -> assertThat(root.member(bytes("m31000")).position()).isEqualTo(31_000));
    assertRead(ONE_LEVEL, root -> assertThat(root.member(bytes("m31000x"))).isNull());
    assertEdit(ONE_LEVEL + PATH, ONE_LEVEL + 2 * PATH, editor -> editor.put(bytes("m4x"), NEW));
    assertEdit(
        ONE_LEVEL + 4 * PATH, ONE_LEVEL + 3 * PATH, editor -> editor.remove(bytes("m20000")));
    assertRead(ONE_LEVEL, root -> assertThat(root.nameAt(20_000)).isEqualTo(bytes("m4x")));
    test.check();
  }

  @Test
  void eachLevelAddsPathsAndASubtreeGoesUnread() {
    String leaf = join(40, "[", "]", i -> "\"" + "x".repeat(300) + i + "\"");
    String middle = join(30, "{", "}", i -> "\"m" + i + "\":" + leaf);
    store(join(10, "[", "]", i -> middle));
    int rows = ONE_LEVEL + 5 * PATH;
    assertRead(
        rows,
        root -> assertThat(root.child(7).member(bytes("m20")).child(33).size()).isEqualTo(302));
    assertEdit(rows, rows, editor -> editor.replace(NEW), 7, 20, 33);
    // The subtree has over 200 leaves.
    assertEdit(30, 330, editor -> editor.removeRange(3, 4));
    test.check();
  }

  @Test
  void aLongStringGrowsAtItsEnd() {
    store("[\"" + "x".repeat(5_000_000) + "\"]");
    assertRead(ONE_LEVEL + 1, root -> assertThat(root.child(0).size()).isEqualTo(5_000_000));
    assertEdit(
        ONE_LEVEL + 3 * PATH, ONE_LEVEL + 3 * PATH, editor -> editor.append(bytes("more")), 0);
  }

  @Test
  void aDocumentCrossesTheLineBothWaysInAFewRows() {
    List<JsonNode> element = List.of(JsonNode.ofString(bytes("x".repeat(498))));
    store("{\"a\":{\"b\":[]}}");
    for (int size = 1; size <= 20; size++) {
      assertEdit(8, 10, editor -> editor.insert(0, element), 0, 0);
      assertThat(isPaged()).as("paged at %s", size).isEqualTo(size > 16);
    }
    for (int size = 19; size >= 0; size--) {
      assertEdit(8, 10, editor -> editor.removeRange(0, 1), 0, 0);
      assertThat(isPaged()).as("paged at %s", size).isEqualTo(size > 8);
    }
    test.check();
  }

  @Test
  void whatIsReplacedOrRemovedLeavesNoPages() {
    String big = "{\"x\":[\"" + "x".repeat(200_000) + "\"]}";
    String kept = "\"" + "k".repeat(9000) + "\"";
    store(
        "{\"kept\":"
            + kept
            + ",\"twice\":"
            + big
            + ",\"twice\":1,\"list\":["
            + kept
            + ","
            + big
            + ","
            + big
            + "],\"a\":"
            + big
            + ",\"b\":"
            + big
            + ",\"c\":"
            + big
            + "}");
    edit(editor -> editor.replace(NEW), 2, 1);
    edit(editor -> editor.removeRange(2, 3), 2);
    edit(editor -> editor.put(bytes("a"), NEW));
    edit(editor -> editor.remove(bytes("b")));
    edit(editor -> editor.merge(JsonReader.read(test.db(), bytes("{\"c\":{\"x\":null}}"))));
    assertThat(test.engine.call(() -> test.db().storedBytes(KEY, Long.MAX_VALUE)))
        .isLessThan(30_000);
    test.evict();
    test.check();
  }

  @Test
  void aDocumentLargerThanMemoryIsStreamedInAndSurvivesACrash() {
    byte[] element = bytes("\"" + "x".repeat(997) + "\",");
    List<InputStream> parts = new ArrayList<>(List.of(new ByteArrayInputStream(bytes("["))));
    IntStream.range(0, 30_000).forEach(i -> parts.add(new ByteArrayInputStream(element)));
    parts.add(new ByteArrayInputStream(bytes("1]")));
    test.engine.run(
        () -> {
          try {
            JsonValue.store(
                test.db(),
                KEY,
                JsonReader.read(
                    test.db(), new SequenceInputStream(Collections.enumeration(parts))));
          } catch (IOException e) {
            throw new AssertionError(e);
          }
        });
    assertThat(test.engine.stats().usedMemoryBytes()).isLessThan(20 << 20);
    edit(editor -> editor.replace(JsonNode.of(22)), 30_000);
    test.engine.flushAndWait();
    edit(editor -> editor.removeRange(0, 10));
    test.crashAndReopen();
    assertThat(test.engine.call(() -> JsonText.of(JsonValue.at(test.db(), KEY).root()).length()))
        .isEqualTo(30_000_004);
    test.check();
  }

  @Test
  void aFewEditsThatStoreMoreThanMemoryAreFlushedMidway() {
    JsonNode large = JsonNode.ofString(bytes("x".repeat(300_000)));
    store(join(100, "[", "]", i -> "\"" + "x".repeat(200) + "\""));
    test.engine.run(
        () -> {
          JsonValue document = JsonValue.at(test.db(), KEY);
          document.expectEdits(100, large.size());
          for (long i = 0; i < 100; i++) {
            document.edit(new long[] {i}, editor -> editor.replace(large));
          }
          assertThat(test.engine.stats().usedMemoryBytes()).isLessThan(20 << 20);
        });
    assertRead(30, root -> assertThat(root.child(99).size()).isEqualTo(large.size()));
    test.check();
  }

  @Test
  void removingManyPagedElementsFreesThemAll() {
    store(join(600, "[", "]", i -> "\"" + "x".repeat(9000) + i + "\""));
    edit(editor -> editor.removeRange(1, 599));
    assertRead(30, root -> assertThat(root.child(1).asBytes()).endsWith(bytes("x599")));
    assertRead(1, root -> assertThat(root.weight()).isEqualTo(9001 + 9003));
    // Each of the two strings has one entry in the array, and five pieces.
    assertThat(
            test.engine.call(() -> PagedValue.open(test.db(), KEY, ValueType.JSON).tree(0).size()))
        .isEqualTo(12);
    test.check();
  }

  private void store(String text) {
    test.engine.run(
        () -> JsonValue.at(test.db(), KEY).setRoot(JsonReader.read(test.db(), bytes(text))));
  }

  private boolean isPaged() {
    return test.engine.call(() -> test.db().describe(KEY).paged());
  }

  private void edit(Consumer<JsonEditor> edit, long... location) {
    test.engine.run(() -> JsonValue.at(test.db(), KEY).edit(location, edit));
  }

  private void assertRead(int maxRows, Consumer<JsonNode> read) {
    test.assertCost(
        maxRows, 0, () -> test.engine.run(() -> read.accept(JsonValue.at(test.db(), KEY).root())));
  }

  private void assertEdit(
      int maxRowsRead, int maxRowsWritten, Consumer<JsonEditor> edit, long... location) {
    test.assertCost(maxRowsRead, maxRowsWritten, () -> edit(edit, location));
  }

  private static String join(int count, String open, String close, IntFunction<String> child) {
    return IntStream.range(0, count).mapToObj(child).collect(joining(",", open, close));
  }
}
