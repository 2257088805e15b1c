package nds.engine.types.json;

import nds.engine.ValueException;
import org.jspecify.annotations.Nullable;

/**
 * Where values are stored: at the root of a document, or inside one container. A packed container
 * gets its id only when it or a descendant is about to be paged.
 */
final class Place {
  final ChildTrees trees;
  private final @Nullable Place outside;

  /** The number of containers around a value here. */
  private final int depth;

  private long id;
  private byte @Nullable [] prefix;

  private Place(ChildTrees trees, @Nullable Place outside, int depth, long id) {
    this.trees = trees;
    this.outside = outside;
    this.depth = depth;
    this.id = id;
  }

  static Place root(ChildTrees trees) {
    return new Place(trees, null, 0, 0);
  }

  /** Returns the place inside a container that is stored here. Its id is 0 unless it is paged. */
  Place inside(long containerId) {
    requireRoomFor(1);
    return new Place(trees, this, depth + 1, containerId);
  }

  long id() {
    if (id == 0) {
      id = trees.newId();
    }
    return id;
  }

  byte[] prefix() {
    if (prefix == null) {
      prefix =
          outside == null ? ChildTrees.NO_PREFIX : ChildTrees.withNumber(outside.prefix(), id());
    }
    return prefix;
  }

  /** Returns a view of a value that is stored here. */
  JsonNode node(byte[] bytes, int at) {
    return new JsonNode(
        trees, Packed.isReference(bytes, at) ? prefix() : ChildTrees.NO_PREFIX, bytes, at, 0);
  }

  /** Returns the stored form of a new string. */
  byte[] storeString(byte[] utf8) {
    return utf8.length <= Packed.MAX_WEIGHT
        ? Packed.ofString(utf8)
        : trees.appendToString(prefix(), trees.newId(), 0, utf8);
  }

  /** Returns the stored form of a copy. The value must not lie in this place's trees. */
  byte[] storeCopy(JsonNode value) {
    if (value.kind() == JsonKind.STRING) {
      return storeString(value.asBytes());
    }
    if (!value.isPaged()) {
      requireRoomFor(nesting(value));
      return value.stored();
    }
    boolean isObject = value.kind() == JsonKind.OBJECT;
    Container copy = new Container(this, isObject);
    for (JsonCursor cursor = value.children(); cursor.next(); ) {
      byte[] child = copy.inside.storeCopy(cursor.node());
      copy.insert(copy.count(), isObject ? Packed.ofMember(cursor.name(), child) : child);
    }
    return copy.close();
  }

  private void requireRoomFor(int levels) {
    if (depth + levels > JsonValue.MAX_NESTING) {
      throw ValueException.causedByValue(
          "recursion limit exceeded: arrays and objects may be nested "
              + JsonValue.MAX_NESTING
              + " deep");
    }
  }

  private static int nesting(JsonNode value) {
    if (!value.kind().isContainer()) {
      return 0;
    }
    int deepest = 0;
    for (JsonCursor cursor = value.children(); cursor.next(); ) {
      deepest = Math.max(deepest, nesting(cursor.node()));
    }
    return deepest + 1;
  }
}
