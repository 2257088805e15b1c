package nds.server.types.json;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Predicate;
import nds.engine.text.Numbers;
import nds.engine.types.ExternalSorter;
import nds.engine.types.json.JsonCursor;
import nds.engine.types.json.JsonEditor;
import nds.engine.types.json.JsonKind;
import nds.engine.types.json.JsonNode;
import nds.engine.types.json.JsonValue;
import nds.server.command.Call;
import org.jspecify.annotations.Nullable;

/**
 * The changes that one command makes to one document. An edit moves only what lies inside its
 * value, so the locations of later edits stay valid if descendants come before their ancestors.
 */
final class Edits {
  private static final char MODULE_EVENTS = 'd';

  private final Call call;
  private final byte[] key;
  private final JsonValue document;
  private final long valueBytes;
  private boolean changed;

  /** For a command with one key, whose whole request may be values to store. */
  Edits(Call call) {
    this(call, call.key(), lengthOf(call.args()));
  }

  /**
   * @param valueBytes about the most that the command stores at each match
   */
  Edits(Call call, byte[] key, long valueBytes) {
    this.call = call;
    this.key = key;
    this.valueBytes = valueBytes;
    document = JsonValue.at(call.db(), key);
  }

  static Edits ofExistingKey(Call call) {
    Edits edits = new Edits(call);
    if (!edits.document.exists()) {
      throw JsonErrors.noSuchKey();
    }
    return edits;
  }

  JsonValue document() {
    return document;
  }

  boolean hasMatch(JsonPath path) {
    return search().first(path) != null;
  }

  void setRoot(JsonNode value) {
    document.setRoot(value);
    changed = true;
  }

  void deleteKey() {
    changed |= call.db().delete(key);
  }

  /** Changes the suitable matches that lie in no other, once each, and returns their number. */
  long editOutermost(JsonPath path, Predicate<JsonNode> suits, Consumer<JsonEditor> edit) {
    long count = 0;
    for (Locations matches = find(path, suits, Locations.Order.ANCESTORS_FIRST);
        matches.nextOutside();
        count++) {
      editAt(matches.location(), edit);
    }
    return count;
  }

  /** Changes every match, and returns their number. */
  long editAll(JsonPath path, Consumer<JsonEditor> edit) {
    Locations matches = find(path, node -> true, Locations.Order.DESCENDANTS_FIRST);
    while (matches.next()) {
      editAt(matches.location(), edit);
    }
    return matches.count();
  }

  /**
   * Changes every match of a suitable kind, and returns the results.
   *
   * @param listsOthers whether each other match has a result too, which is {@link Results#NONE}
   */
  Results editEach(
      JsonPath path,
      Predicate<JsonKind> suits,
      boolean listsOthers,
      Function<JsonEditor, byte[]> edit) {
    Results results = new Results(call.db());
    Locations matches =
        find(
            path,
            node -> listsOthers || suits.test(node.kind()),
            Locations.Order.DESCENDANTS_FIRST);
    while (matches.next()) {
      editAt(
          matches.location(),
          editor ->
              results.add(
                  matches.number(),
                  suits.test(editor.node().kind()) ? edit.apply(editor) : Results.NONE));
    }
    return results;
  }

  /** Removes the matches of a path other than the root, and counts those that lie in no other. */
  long remove(JsonPath path) {
    Locations children = new Locations(call.db(), Locations.Order.DESCENDANTS_FIRST);
    for (Locations matches = find(path, node -> true, Locations.Order.ANCESTORS_FIRST);
        matches.nextOutside(); ) {
      long[] location = matches.location();
      children.add(location, location.length - 1, location[location.length - 1]);
    }
    for (Siblings siblings = new Siblings(children); siblings.nextParent(); ) {
      editAt(
          children.location(),
          editor -> {
            if (editor.node().kind() == JsonKind.OBJECT) {
              removeMembers(editor, siblings);
            } else {
              removeElements(editor, siblings);
            }
          });
    }
    return children.count();
  }

  /** Returns a static path to each match that lies in no other. */
  List<JsonPath> resolve(JsonPath path) {
    List<JsonPath> paths = new ArrayList<>();
    for (Locations matches = find(path, node -> true, Locations.Order.ANCESTORS_FIRST);
        matches.nextOutside(); ) {
      paths.add(JsonPath.to(matches.location(), document.root()));
    }
    return paths;
  }

  /** Sends the event if anything has changed, and returns whether it has. */
  boolean finish(String event) {
    if (changed) {
      call.notifyEvent(MODULE_EVENTS, event, key);
    }
    return changed;
  }

  private static long lengthOf(byte[][] words) {
    long length = 0;
    for (byte[] word : words) {
      length += word.length;
    }
    return length;
  }

  private PathSearch search() {
    return new PathSearch(call, document.root());
  }

  /** Numbers the matches in the order in which they are found. */
  private Locations find(JsonPath path, Predicate<JsonNode> suits, Locations.Order order) {
    Locations matches = new Locations(call.db(), order);
    search().locate(path, suits, matches);
    document.expectEdits(matches.count(), valueBytes);
    return matches;
  }

  private void editAt(long[] location, Consumer<JsonEditor> edit) {
    changed |= document.edit(location, edit);
  }

  private void removeMembers(JsonEditor object, Siblings positions) {
    ExternalSorter names = new ExternalSorter(call.db(), Edits::compareForRemoval, Long.MAX_VALUE);
    JsonCursor members = object.node().children();
    while (positions.hasNext()) {
      members.moveTo(positions.take());
      names.add(members.name());
    }
    names.sorted().forEachRemaining(object::remove);
  }

  private static void removeElements(JsonEditor array, Siblings positions) {
    for (long removed = 0; positions.hasNext(); ) {
      long from = positions.take();
      long to = from + 1;
      for (; positions.hasNext() && positions.peek() == to; to++) {
        positions.take();
      }
      array.removeRange(from - removed, to - removed);
      removed += to - from;
    }
  }

  /**
   * The order of removals decides that of the members that stay. Redis takes names in ascending
   * order, and then those that are numbers, descending.
   */
  private static int compareForRemoval(byte[] a, byte[] b) {
    long first = numberIn(a);
    long second = numberIn(b);
    if (first >= 0 && second >= 0) {
      return Long.compare(second, first);
    }
    return first < 0 && second < 0 ? Arrays.compareUnsigned(a, b) : Long.compare(first, second);
  }

  private static long numberIn(byte[] name) {
    return Numbers.isLong(name) ? Numbers.parseLong(name) : -1;
  }

  /** Goes through locations of parents, whose numbers are positions, one parent at a time. */
  private static final class Siblings {
    private final Locations children;
    private boolean hasChild;
    private long @Nullable [] parent;

    Siblings(Locations children) {
      this.children = children;
      hasChild = children.next();
    }

    boolean nextParent() {
      parent = children.location();
      return hasChild;
    }

    boolean hasNext() {
      return hasChild && Arrays.equals(parent, children.location());
    }

    long peek() {
      return children.number();
    }

    long take() {
      long position = peek();
      hasChild = children.next();
      return position;
    }
  }
}
