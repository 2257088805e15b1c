package nds.server.types.sort;

import java.nio.ByteBuffer;
import java.util.List;
import nds.engine.Database;
import nds.engine.Prefetch;
import nds.engine.WrongTypeException;
import nds.engine.text.HashSlot;
import nds.engine.types.HashValue;
import nds.engine.types.StringValue;
import nds.server.base.Text;
import org.jspecify.annotations.Nullable;

/**
 * What follows BY or GET: "#" for the element itself, or a key whose first star stands for the
 * element, and then perhaps "->" and a hash's field.
 */
final class SortPattern {
  private static final String ARROW = "->";

  private final byte[] pattern;
  private final boolean isElement;
  private final int starAt;
  private final int keyEnd;
  private final byte @Nullable [] field;

  SortPattern(byte[] pattern) {
    this.pattern = pattern;
    // Redis looks for the marks only up to a NUL.
    String text = Text.quoted(pattern, pattern.length);
    isElement = text.equals("#");
    starAt = text.indexOf('*');
    int arrowAt = text.indexOf(ARROW, starAt);
    boolean hasField = arrowAt >= 0 && arrowAt + ARROW.length() < text.length();
    keyEnd = hasField ? arrowAt : pattern.length;
    field = hasField ? Text.bytes(Text.of(pattern).substring(arrowAt + ARROW.length())) : null;
  }

  boolean namesKeys() {
    return starAt >= 0;
  }

  boolean staysInSlotOf(byte[] key) {
    return isElement || HashSlot.ofPattern(pattern) == HashSlot.of(key);
  }

  /** Null if there is no such key or field, or the key holds another type. */
  byte @Nullable [] lookUp(Database database, byte[] element) {
    if (!namesKeys()) {
      return isElement ? element : null;
    }
    try {
      if (field == null) {
        return StringValue.at(database, keyFor(element)).get();
      }
      HashValue hash = HashValue.at(database, keyFor(element));
      hash.removeExpired(List.of(field));
      byte[] found = hash.get(field);
      hash.release();
      return found;
    } catch (WrongTypeException e) {
      return null;
    }
  }

  void addKeyTo(Prefetch fetch, Database database, byte[] element) {
    if (namesKeys()) {
      fetch.add(database.index(), keyFor(element));
    }
  }

  private byte[] keyFor(byte[] element) {
    return ByteBuffer.allocate(keyEnd - 1 + element.length)
        .put(pattern, 0, starAt)
        .put(element)
        .put(pattern, starAt + 1, keyEnd - starAt - 1)
        .array();
  }
}
