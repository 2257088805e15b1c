package nds.engine.types.json;

import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import nds.engine.ValueException;

/**
 * Changes one value of a document. The values that it is given are copied, and must not be views of
 * the same document. A method throws {@link ValueException} if the result would be nested too deep.
 */
public final class JsonEditor {
  private final Place place;
  private JsonNode node;
  private boolean changed;

  JsonEditor(Place place, JsonNode node) {
    this.place = place;
    this.node = node;
  }

  /** Returns the value as it is now. */
  public JsonNode node() {
    return node;
  }

  public void replace(JsonNode value) {
    become(place.storeCopy(value));
  }

  /** Adds to the end of a string. */
  public void append(byte[] utf8) {
    require(JsonKind.STRING);
    if (node.isPaged()) {
      become(
          place.trees.appendToString(
              place.prefix(), Packed.id(node.bytes, node.at), node.size(), utf8));
    } else {
      byte[] joined = Arrays.copyOf(node.asBytes(), Math.addExact((int) node.size(), utf8.length));
      System.arraycopy(utf8, 0, joined, (int) node.size(), utf8.length);
      become(place.storeString(joined));
    }
  }

  /** Inserts elements into an array. */
  public void insert(long position, List<JsonNode> values) {
    long first = Objects.checkIndex(position, node.size() + 1);
    change(
        JsonKind.ARRAY,
        array -> {
          long next = first;
          for (JsonNode value : values) {
            array.insert(next++, array.inside.storeCopy(value));
          }
        });
  }

  /** Removes a half-open range of an array's elements. */
  public void removeRange(long from, long to) {
    require(JsonKind.ARRAY);
    Objects.checkFromToIndex(from, to, node.size());
    if (to - from == node.size()) {
      replace(JsonNode.EMPTY_ARRAY);
    } else {
      change(JsonKind.ARRAY, array -> array.removeRange(from, to));
    }
  }

  /** Adds or replaces a member of an object. The name must be UTF-8. */
  public void put(byte[] name, JsonNode value) {
    change(JsonKind.OBJECT, object -> object.put(name, object.inside.storeCopy(value)));
  }

  /** Removes a member of an object, if it has one of that name. */
  public void remove(byte[] name) {
    change(JsonKind.OBJECT, object -> object.remove(name));
  }

  /** Applies a merge patch, as RFC 7396 defines it. */
  public void merge(JsonNode patch) {
    if (patch.kind() != JsonKind.OBJECT) {
      replace(patch);
      return;
    }
    if (node.kind() != JsonKind.OBJECT) {
      replace(JsonNode.EMPTY_OBJECT);
    }
    change(
        JsonKind.OBJECT,
        object -> {
          for (JsonCursor cursor = patch.children(); cursor.next(); ) {
            mergeMember(object, cursor.name(), cursor.node());
          }
        });
  }

  boolean hasChanged() {
    return changed;
  }

  /** Changes the descendant at a location, whose steps before {@code step} lead to this value. */
  void editBelow(long[] location, int step, Consumer<JsonEditor> edit) {
    if (step == location.length) {
      edit.accept(this);
      return;
    }
    if (!node.kind().isContainer()) {
      throw new IllegalArgumentException("the location leads into a scalar");
    }
    Container container = Container.open(place, node);
    long position = Objects.checkIndex(location[step], container.count());
    JsonEditor child = new JsonEditor(container.inside, container.child(position));
    child.editBelow(location, step + 1, edit);
    if (child.changed) {
      container.update(position, child.node.stored());
      become(container.close());
    }
  }

  private static void mergeMember(Container object, byte[] name, JsonNode patch) {
    if (patch.kind() == JsonKind.NULL) {
      object.remove(name);
      return;
    }
    long position = object.find(name);
    JsonEditor member =
        new JsonEditor(object.inside, position < 0 ? JsonNode.NULL : object.child(position));
    member.merge(patch);
    if (position < 0) {
      object.put(name, member.node.stored());
    } else {
      object.update(position, member.node.stored());
    }
  }

  private void change(JsonKind kind, Consumer<Container> change) {
    require(kind);
    Container container = Container.open(place, node);
    change.accept(container);
    become(container.close());
  }

  private void become(byte[] stored) {
    JsonNode next = place.node(stored, 0);
    if (node.isPaged()
        && !(next.isPaged() && Packed.id(stored, 0) == Packed.id(node.bytes, node.at))) {
      place.trees.free(ChildTrees.withNumber(place.prefix(), Packed.id(node.bytes, node.at)));
    }
    node = next;
    changed = true;
  }

  private void require(JsonKind kind) {
    if (node.kind() != kind) {
      throw new IllegalStateException("the value is no " + kind);
    }
  }
}
