package nds.engine.internal.btree;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import net.jqwik.api.Example;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.ShrinkingMode;

class TreeModelTest {
  private final MovingPages rows = new MovingPages();

  @Property(tries = 10, seed = "2", shrinking = ShrinkingMode.OFF)
  void aKeyedTreeIsASortedMap(@ForAll long seed) {
    Random random = new Random(seed);
    rows.clear();
    Tree tree = new Tree(rows);
    List<String> keys = new ArrayList<>();
    Map<String, String> values = new HashMap<>();
    // Long shared prefixes make long separators, and so a deep tree.
    String prefix = "p".repeat(new int[] {0, 200, 3000}[random.nextInt(3)]);
    for (int step = 0; step < 12_000; step++) {
      boolean growing = step % 6000 < 3500;
      String key = (random.nextInt(4) == 0 ? "" : prefix) + random.nextInt(5000);
      int at = Collections.binarySearch(keys, key);
      assertThat(tree.indexOf(bytes(key))).isEqualTo(at);
      if (random.nextInt(10) < (growing ? 8 : 1)) {
        String value = value(random);
        assertThat(text(tree.get(bytes(key)))).isEqualTo(values.get(key));
        assertThat(tree.put(bytes(key), bytes(value))).isEqualTo(values.put(key, value) == null);
        if (at < 0) {
          keys.add(-at - 1, key);
        }
      } else if (random.nextInt(growing ? 400 : 60) == 0) {
        int from = random.nextInt(keys.size() + 1);
        int to = from + random.nextInt(1 + random.nextInt(keys.size() - from + 1));
        tree.removeRange(from, to);
        keys.subList(from, to).forEach(values::remove);
        keys.subList(from, to).clear();
      } else {
        key = keys.isEmpty() || growing ? key : keys.get(random.nextInt(keys.size()));
        assertThat(text(tree.remove(bytes(key)))).isEqualTo(values.remove(key));
        keys.remove(key);
      }
      if (step % 500 == 0) {
        tree = reopened(tree);
        checkShape(tree, true);
        checkContent(tree, keys.stream().map(values::get).toList(), random);
      }
    }
    tree.removeRange(0, tree.size());
    reopened(tree);
    assertThat(rows.stored).isEmpty();
  }

  /** Such keys have equal fragments. */
  @Property(tries = 6, seed = "4", shrinking = ShrinkingMode.OFF)
  void keysThatDifferInOneLateBitKeepTheirOrder(@ForAll long seed) {
    Random random = new Random(seed);
    rows.clear();
    Tree tree = new Tree(rows);
    List<String> keys = new ArrayList<>();
    for (int step = 0; step < 20_000; step++) {
      StringBuilder letters = new StringBuilder();
      for (int left = random.nextInt(30) == 0 ? random.nextInt(20) : 20; left > 0; left--) {
        letters.append("\0\1\u00fe\u00ff".charAt(random.nextInt(5) > 0 ? 0 : random.nextInt(4)));
      }
      String key = letters.toString();
      int at = Collections.binarySearch(keys, key);
      assertThat(tree.indexOf(bytes(key))).isEqualTo(at);
      if (at < 0) {
        tree.put(bytes(key), new byte[40]);
        keys.add(-at - 1, key);
      }
      if (step % 2000 == 0) {
        tree = reopened(tree);
      }
    }
    checkShape(reopened(tree), true);
  }

  @Property(tries = 10, seed = "3", shrinking = ShrinkingMode.OFF)
  void aSequenceIsAList(@ForAll long seed) {
    Random random = new Random(seed);
    rows.clear();
    Tree tree = new Tree(rows);
    List<String> list = new ArrayList<>();
    for (int step = 0; step < 30_000; step++) {
      int end = new int[] {0, list.size(), random.nextInt(list.size() + 1)}[random.nextInt(3)];
      int index = Math.min(end, list.size() - 1);
      String value = value(random);
      if (list.isEmpty() || random.nextInt(10) < (step % 15_000 < 10_000 ? 8 : 1)) {
        tree.insertAt(end, bytes(value));
        list.add(end, value);
      } else if (random.nextInt(4) == 0) {
        assertThat(text(tree.valueAt(index))).isEqualTo(list.set(index, value));
        tree.setAt(index, bytes(value));
      } else if (random.nextInt(700) == 0) {
        int to = index + random.nextInt(list.size() - index + 1);
        tree.removeRange(index, to);
        list.subList(index, to).clear();
      } else {
        assertThat(text(tree.removeAt(index))).isEqualTo(list.remove(index));
      }
      if (step % 1500 == 0) {
        tree = reopened(tree);
        checkShape(tree, false);
        checkContent(tree, list, random);
      }
    }
  }

  @Example
  void pushesAtEitherEndFillTheirPages() {
    Tree tree = new Tree(rows);
    for (int i = 0; i < 20_000; i++) {
      tree.insertAt(i % 2 == 0 ? 0 : tree.size(), new byte[98]);
    }
    reopened(tree);
    assertThat(rows.stored.size()).isLessThan(20_000 * 100 / Page.MAX_BYTES * 11 / 10);
  }

  @Example
  void aLongRangeIsRemovedWithoutReadingItsLeaves() {
    Tree tree = new Tree(rows);
    for (int i = 0; i < 50_000; i++) {
      tree.insertAt(i, new byte[1000]);
    }
    tree = reopened(tree);
    tree.removeRange(5, 49_990);
    assertThat(rows.loaded.size()).isLessThan(12_500 / 100);
    checkShape(reopened(tree), false);
  }

  private Tree reopened(Tree tree) {
    ByteBuffer head = ByteBuffer.allocate(tree.prepareToWrite());
    tree.writeTo(head);
    rows.endTransaction();
    return Tree.read(head.flip(), rows);
  }

  private static void checkContent(Tree tree, List<String> values, Random random) {
    assertThat(tree.size()).isEqualTo(values.size());
    int start = random.nextInt(values.size() + 1);
    List<String> seen = new ArrayList<>();
    for (TreeCursor down = tree.backwardFrom(start - 1); down.next(); ) {
      seen.add(text(down.value()));
    }
    Collections.reverse(seen);
    for (TreeCursor up = tree.forwardFrom(start); up.next(); ) {
      seen.add(text(up.value()));
    }
    assertThat(seen.equals(values)).isTrue();
  }

  private void checkShape(Tree tree, boolean keyed) {
    Set<Long> reached = new HashSet<>();
    Page root = tree.hasPages() ? rows.checked(tree.rootId()) : tree.inlineRoot();
    assertThat(checkPage(root, keyed, null, null, reached)).isEqualTo(tree.size());
    reached.remove(Page.INLINE);
    assertThat(rows.stored.keySet()).isEqualTo(reached);
  }

  private long checkPage(Page page, boolean keyed, byte[] least, byte[] limit, Set<Long> reached) {
    assertThat(reached.add(page.id())).isTrue();
    assertThat(Page.needsSplit(page.level(), page.count(), page.payloadBytes())).isFalse();
    for (int slot = 0; slot < page.count(); slot++) {
      if (page.isLeaf()) {
        assertThat(!keyed || least == null || Arrays.compareUnsigned(page.key(slot), least) >= 0)
            .isTrue();
        assertThat(!keyed || limit == null || Arrays.compareUnsigned(page.key(slot), limit) < 0)
            .isTrue();
      } else {
        Page child = rows.checked(page.childId(slot));
        assertThat(child.level()).isEqualTo(page.level() - 1);
        byte[] from = slot == 0 ? least : page.key(slot);
        byte[] to = slot == page.count() - 1 ? limit : page.key(slot + 1);
        assertThat(checkPage(child, keyed, from, to, reached))
            .isEqualTo(page.childSize(slot))
            .isPositive();
      }
    }
    return page.sizeBefore(page.count());
  }

  private static String value(Random random) {
    return random.nextInt(1000)
        + "v"
            .repeat(
                random.nextInt(
                    random.nextInt(100) == 0
                        ? (random.nextInt(10) == 0 ? 90_000 : 20_000)
                        : random.nextBoolean() ? 4 : 900));
  }

  private static byte[] bytes(String text) {
    return text.getBytes(ISO_8859_1);
  }

  private static String text(byte[] bytes) {
    return bytes == null ? null : new String(bytes, ISO_8859_1);
  }
}
