package nds.server.types.json;

import java.util.List;

/** One step of a path, which leads from a value to some of its children or descendants. */
sealed interface Step {
  /** Members by name, as in {@code .a} and {@code ["a","b"]}. */
  record Names(List<byte[]> names) implements Step {}

  /** Elements by index, as in {@code [0,-1]}. */
  record Indexes(List<Long> indexes) implements Step {}

  /** A half-open range of elements, as in {@code [1:-1:2]}. */
  record Slice(long start, long end, long stride) implements Step {}

  /** Every child, as in {@code .*}. */
  record All() implements Step {}

  /** The value itself and every descendant, as in {@code ..}, which another step follows. */
  record Descendants() implements Step {}

  /** The children that meet a condition, as in {@code [?(@.a > 1)]}. */
  record Filter(Condition condition) implements Step {}
}
