package nds.engine.types.json;

import java.util.function.Consumer;
import nds.engine.Database;
import nds.engine.ValueType;
import nds.engine.internal.btree.Page;
import nds.engine.internal.btree.Varints;
import nds.engine.internal.value.PagedValue;

/**
 * The JSON document at a key. Reading or changing a value at depth d takes O(d log n) pages.
 *
 * <p>The head's extra bytes are the last id that was given to a paged value, as a varint, and then
 * the root in its stored form.
 */
public final class JsonValue {
  /** The most arrays and objects that may enclose one another, which is Redis's limit. */
  public static final int MAX_NESTING = 127;

  private final PagedValue value;

  private JsonValue(PagedValue value) {
    this.value = value;
  }

  public static JsonValue at(Database database, byte[] key) {
    return new JsonValue(PagedValue.open(database, key, ValueType.JSON));
  }

  /** Stores a value as {@link #setRoot} does, but replaces any key and clears its expiry. */
  public static void store(Database database, byte[] key, JsonNode root) {
    draftOf(database, root).storeAs(key);
  }

  public boolean exists() {
    return value.exists();
  }

  /** The key must exist. */
  public JsonNode root() {
    byte[] extra = value.extra();
    if (extra.length == 0) {
      throw new IllegalStateException("the key does not exist");
    }
    ChildTrees trees = new ChildTrees(value, Varints.read(extra, 0));
    return new JsonNode(trees, ChildTrees.NO_PREFIX, extra, Packed.afterVarint(extra, 0), 0);
  }

  /**
   * Creates or replaces the document, and keeps the key's expiry. The root must be a value that was
   * just read from text or CBOR. Its pages are taken over, which uses it up.
   */
  public void setRoot(JsonNode root) {
    value.replaceWith(draftOf(value.database(), root));
  }

  /**
   * Changes one value, and returns whether the editor was used to.
   *
   * @param location the position of each value on the way down from the root
   */
  public boolean edit(long[] location, Consumer<JsonEditor> edit) {
    JsonNode root = root();
    JsonEditor editor = new JsonEditor(Place.root(root.trees()), root);
    editor.editBelow(location, 0, edit);
    if (editor.hasChanged()) {
      value.setExtra(extraFor(editor.node()));
    }
    return editor.hasChanged();
  }

  /**
   * Announces edits that may each store so many bytes. Their pages then need not fit in memory
   * together.
   */
  public void expectEdits(long count, long bytesEach) {
    value.expectChanges((long) (count * (1 + (double) bytesEach / Page.MAX_BYTES)));
  }

  /** Closes every view of this key before the transaction ends, and keeps its changes. */
  public void release() {
    value.release();
  }

  private static PagedValue draftOf(Database database, JsonNode root) {
    PagedValue draft =
        root.isPaged() ? root.trees().value() : PagedValue.draft(database, ValueType.JSON);
    draft.setExtra(extraFor(root));
    return draft;
  }

  private static byte[] extraFor(JsonNode root) {
    long lastId = root.isPaged() ? root.trees().lastId : 0;
    int length = Packed.end(root.bytes, root.at) - root.at;
    byte[] extra = new byte[Varints.sizeOf(lastId) + length];
    System.arraycopy(root.bytes, root.at, extra, Varints.write(extra, 0, lastId), length);
    return extra;
  }
}
