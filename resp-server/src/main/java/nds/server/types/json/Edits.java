package nds.server.types.json;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Predicate;
import nds.engine.text.Numbers;
import nds.engine.types.json.JsonEditor;
import nds.engine.types.json.JsonKind;
import nds.engine.types.json.JsonNode;
import nds.engine.types.json.JsonValue;
import nds.server.command.Call;
import org.jspecify.annotations.Nullable;

/** The changes that one command makes to one document. */
final class Edits {
  private static final char MODULE_EVENTS = 'd';

  /** Descendants and later siblings come first, so that no change moves a value that is to come. */
  private static final Comparator<long[]> SAFE_ORDER = (a, b) -> Arrays.compare(b, a);

  private final Call call;
  private final byte[] key;
  private final JsonValue document;
  private boolean changed;

  Edits(Call call, byte[] key) {
    this.call = call;
    this.key = key;
    document = JsonValue.at(call.db(), key);
  }

  static Edits ofExistingKey(Call call) {
    Edits edits = new Edits(call, call.key());
    if (!edits.document.exists()) {
      throw JsonErrors.noSuchKey();
    }
    return edits;
  }

  JsonValue document() {
    return document;
  }

  List<PathSearch.Match> find(JsonPath path) {
    return new PathSearch(call, document.root()).matches(path);
  }

  void setRoot(JsonNode value) {
    document.setRoot(value);
    changed = true;
  }

  void deleteKey() {
    changed |= call.db().delete(key);
  }

  void editAt(long[] location, Consumer<JsonEditor> edit) {
    changed |= document.edit(location, edit);
  }

  /** Changes each match of a suitable kind, and returns the results in the order of the matches. */
  @Nullable JsonNode[] editEach(
      List<PathSearch.Match> matches,
      Predicate<JsonKind> suits,
      Function<JsonEditor, @Nullable JsonNode> edit) {
    @Nullable JsonNode[] results = new JsonNode[matches.size()];
    List<Integer> order = new ArrayList<>();
    for (int i = 0; i < results.length; i++) {
      if (suits.test(matches.get(i).kind())) {
        order.add(i);
      }
    }
    order.sort(Comparator.comparing(i -> matches.get(i).location(), SAFE_ORDER));
    document.expectEdits(order.size());
    for (int i : order) {
      editAt(matches.get(i).location(), editor -> results[i] = edit.apply(editor));
    }
    return results;
  }

  /** Changes each location, in a safe order. */
  void editAll(List<long[]> locations, Consumer<JsonEditor> edit) {
    List<long[]> sorted = new ArrayList<>(locations);
    sorted.sort(SAFE_ORDER);
    document.expectEdits(sorted.size());
    sorted.forEach(location -> editAt(location, edit));
  }

  /** Removes values other than the root, of which none may lie in another. */
  void removeAll(List<long[]> locations) {
    Map<long[], List<Long>> byParent = new TreeMap<>(SAFE_ORDER);
    for (long[] location : locations) {
      byParent
          .computeIfAbsent(
              Arrays.copyOf(location, location.length - 1), parent -> new ArrayList<>())
          .add(location[location.length - 1]);
    }
    document.expectEdits(locations.size());
    byParent.forEach(
        (parent, positions) -> editAt(parent, editor -> removeChildren(editor, positions)));
  }

  /** Sends the event if anything has changed, and returns whether it has. */
  boolean finish(String event) {
    if (changed) {
      call.notifyEvent(MODULE_EVENTS, event, key);
    }
    return changed;
  }

  /** Returns the distinct locations of the matches that lie in no other match, ascending. */
  static List<long[]> outermost(List<PathSearch.Match> matches) {
    List<long[]> sorted = locationsOf(matches);
    sorted.sort(Arrays::compare);
    List<long[]> outermost = new ArrayList<>();
    long[] last = null;
    for (long[] location : sorted) {
      if (last == null
          || location.length < last.length
          || !Arrays.equals(last, 0, last.length, location, 0, last.length)) {
        outermost.add(location);
        last = location;
      }
    }
    return outermost;
  }

  static List<long[]> locationsOf(List<PathSearch.Match> matches) {
    List<long[]> locations = new ArrayList<>(matches.size());
    matches.forEach(match -> locations.add(match.location()));
    return locations;
  }

  private static void removeChildren(JsonEditor editor, List<Long> ascending) {
    if (editor.node().kind() == JsonKind.OBJECT) {
      List<byte[]> names = new ArrayList<>();
      ascending.forEach(position -> names.add(editor.node().nameAt(position)));
      names.sort(Edits::compareForRemoval);
      editor.remove(names);
      return;
    }
    for (int last = ascending.size() - 1, first; last >= 0; last = first - 1) {
      first = last;
      while (first > 0 && ascending.get(first - 1) == ascending.get(first) - 1) {
        first--;
      }
      editor.removeRange(ascending.get(first), ascending.get(last) + 1);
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
}
