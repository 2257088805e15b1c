package nds.engine.types.json;

import nds.engine.internal.btree.TreeCursor;
import org.jspecify.annotations.Nullable;

/** Moves forwards through the children of an array or an object, from before the first. */
public final class JsonCursor {
  private final JsonNode parent;
  private final boolean isObject;
  private final long count;
  private long position = -1;
  private byte[] bytes;
  private int entryAt;

  /** Null until a paged parent's first step. */
  private @Nullable TreeCursor entries;

  JsonCursor(JsonNode parent) {
    this.parent = parent;
    isObject = parent.kind() == JsonKind.OBJECT;
    count = parent.kind().isContainer() ? parent.size() : 0;
    bytes = parent.bytes;
  }

  public boolean next() {
    return moveTo(position + 1);
  }

  /** Moves to a later position, and returns whether it has a child. */
  public boolean moveTo(long target) {
    if (target <= position) {
      throw new IllegalArgumentException("a cursor only moves forwards");
    }
    if (target >= count) {
      return false;
    }
    if (parent.isPaged()) {
      moveInTree(target);
    } else {
      for (long at = position; at < target; at++) {
        entryAt =
            at < 0 ? Packed.entries(bytes, parent.at) : Packed.entryEnd(isObject, bytes, entryAt);
      }
    }
    position = target;
    return true;
  }

  public JsonNode node() {
    return parent.childIn(bytes, Packed.valueIn(isObject, bytes, entryAt), position);
  }

  /** Returns the UTF-8 of a member's name. */
  public byte[] name() {
    return Packed.nameIn(bytes, entryAt);
  }

  private void moveInTree(long target) {
    if (entries == null) {
      entries = parent.entriesFrom(target);
      entries.next();
    } else if (target == position + 1) {
      entries.next();
    } else {
      entries.moveTo(entries.index() + target - position);
    }
    bytes = entries.bytes();
    entryAt = entries.valueOffset();
  }
}
