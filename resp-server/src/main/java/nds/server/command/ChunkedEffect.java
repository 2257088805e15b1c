package nds.server.command;

import java.util.ArrayList;
import java.util.List;
import nds.server.base.Text;

/** Replicates any number of elements as several commands of a bounded size. */
public final class ChunkedEffect {
  /** It is even, so that pairs stay together. */
  private static final int MAX_ELEMENTS = 512;

  private final Call call;
  private final List<byte[]> before;
  private final List<byte[]> after;
  private final List<byte[]> elements = new ArrayList<>();

  public ChunkedEffect(Call call, List<byte[]> before, List<byte[]> after) {
    this.call = call;
    this.before = before;
    this.after = after;
  }

  /** For commands of the form {@code name key element [element ...]}. */
  public ChunkedEffect(Call call, String name, byte[] key) {
    this(call, List.of(Text.bytes(name), key), List.of());
  }

  /** Replicates a stored result as a DEL, followed by commands that add its elements. */
  public static ChunkedEffect replacing(Call call, String name, byte[] key) {
    call.replicateAs("DEL", key);
    return new ChunkedEffect(call, name, key);
  }

  public void add(byte[] element) {
    elements.add(element);
    if (elements.size() == MAX_ELEMENTS) {
      finish();
    }
  }

  public void finish() {
    if (!elements.isEmpty()) {
      elements.addAll(0, before);
      elements.addAll(after);
      call.replicateAs(elements.toArray(byte[][]::new));
      elements.clear();
    }
  }
}
