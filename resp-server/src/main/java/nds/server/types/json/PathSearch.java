package nds.server.types.json;

import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Predicate;
import nds.engine.types.json.JsonCursor;
import nds.engine.types.json.JsonKind;
import nds.engine.types.json.JsonNode;
import nds.server.command.Call;
import nds.server.command.CommandError;
import org.jspecify.annotations.Nullable;

/**
 * Finds the values that a path selects in one document, in the order in which Redis does.
 *
 * <p>A short path can visit values an exponential number of times, so the work is limited. It is
 * counted in visits and bytes, and not in time.
 */
final class PathSearch {
  private static final long BASE_VISITS = 10_000_000;
  private static final long VISITS_PER_BYTE = 16;
  private static final int BYTES_PER_VISIT = 64;
  private static final int FIRST_DEPTHS = 8;
  private static final int VISITS_PER_STEP = 4;

  /** The visits that a packed value's bytes stand for. A heavier value's pages count themselves. */
  private static final int MAX_COUNTED_VISITS = 128;

  private final JsonNode root;
  private long visitsLeft;

  /** The visits that have not been counted towards the end of a slice. */
  private long uncountedVisits;

  private long[] location = new long[FIRST_DEPTHS];
  private int matchDepth;
  private @Nullable Comparer comparer;

  /** A replay has no limit, since it has succeeded elsewhere. */
  PathSearch(Call call, JsonNode root) {
    this.root = root;
    visitsLeft = call.isReplay() ? Long.MAX_VALUE : BASE_VISITS + VISITS_PER_BYTE * root.weight();
  }

  void forEach(JsonPath path, Consumer<JsonNode> action) {
    any(
        path.steps(),
        0,
        root,
        0,
        node -> {
          spend(node.weight() / BYTES_PER_VISIT);
          action.accept(node);
          return false;
        });
  }

  @Nullable JsonNode first(JsonPath path) {
    @Nullable JsonNode[] first = new JsonNode[1];
    any(
        path.steps(),
        0,
        root,
        0,
        node -> {
          first[0] = node;
          return true;
        });
    return first[0];
  }

  /** Like {@link #first}, but throws Redis's error if there is none. */
  JsonNode required(JsonPath path) {
    JsonNode first = first(path);
    if (first == null) {
      throw JsonErrors.noSuchPath();
    }
    return first;
  }

  /** Adds the location of each match that suits, and numbers them from 0. */
  void locate(JsonPath path, Predicate<JsonNode> suits, Locations found) {
    any(
        path.steps(),
        0,
        root,
        0,
        node -> {
          spend(matchDepth);
          if (suits.test(node)) {
            found.add(location, matchDepth, found.count());
          }
          return false;
        });
  }

  /**
   * Takes the steps from {@code next} on, and returns true as soon as a result passes the test.
   *
   * @param depth the node's depth, or -1 within a filter, where locations are not kept
   */
  private boolean any(
      List<Step> steps, int next, JsonNode node, int depth, Predicate<JsonNode> test) {
    spend(1);
    if (next == steps.size()) {
      matchDepth = depth;
      return test.test(node);
    }
    Step step = steps.get(next);
    if (step instanceof Step.Names names) {
      for (byte[] name : names.names()) {
        spendOnLookUp(node);
        JsonNode member = node.member(name);
        if (member != null && any(steps, next + 1, member, enter(member, depth), test)) {
          return true;
        }
      }
    } else if (step instanceof Step.Indexes indexes) {
      long length = lengthOf(node);
      for (long index : indexes.indexes()) {
        spendOnLookUp(node);
        if (clamp(index, length) < length) {
          JsonNode element = node.child(clamp(index, length));
          if (any(steps, next + 1, element, enter(element, depth), test)) {
            return true;
          }
        }
      }
    } else if (step instanceof Step.Slice slice) {
      long length = lengthOf(node);
      long end = clamp(slice.end(), length);
      JsonCursor cursor = node.children();
      spendOnLookUp(node);
      for (long at = clamp(slice.start(), length);
          at < end;
          at += Math.min(slice.stride(), length)) {
        cursor.moveTo(at);
        JsonNode element = cursor.node();
        if (any(steps, next + 1, element, enter(element, depth), test)) {
          return true;
        }
      }
    } else {
      boolean descends = step instanceof Step.Descendants;
      if (descends && any(steps, next + 1, node, depth, test)) {
        return true;
      }
      for (JsonCursor cursor = node.children(); cursor.next(); ) {
        JsonNode child = cursor.node();
        if ((!(step instanceof Step.Filter filter) || holds(filter.condition(), child))
            && any(steps, descends ? next : next + 1, child, enter(child, depth), test)) {
          return true;
        }
      }
    }
    return false;
  }

  private boolean holds(Condition condition, JsonNode current) {
    spend(1);
    if (condition instanceof Condition.Comparison comparison) {
      boolean found =
          anyOf(
              comparison.left(),
              current,
              left ->
                  anyOf(
                      comparison.right(),
                      current,
                      right -> compare(left, comparison.operator(), right)));
      return found != (comparison.operator() == Condition.Operator.NOT_EQUAL);
    } else if (condition instanceof Condition.Exists exists) {
      return anyOf(exists.operand(), current, value -> true);
    }
    boolean needsAll = condition instanceof Condition.AllOf;
    for (Condition part :
        condition instanceof Condition.AllOf all
            ? all.conditions()
            : ((Condition.AnyOf) condition).conditions()) {
      if (holds(part, current) != needsAll) {
        return !needsAll;
      }
    }
    return needsAll;
  }

  private boolean anyOf(Condition.Operand operand, JsonNode current, Predicate<JsonNode> test) {
    return operand instanceof Condition.Query query
        ? any(query.steps(), 0, query.isFromRoot() ? root : current, -1, test)
        : test.test(((Condition.Literal) operand).value());
  }

  private boolean compare(JsonNode left, Condition.Operator operator, JsonNode right) {
    spend(Math.min(left.weight(), right.weight()) / BYTES_PER_VISIT);
    if (left.kind() == JsonKind.STRING && right.kind() == JsonKind.STRING) {
      spend(Math.max(left.weight(), right.weight()) / BYTES_PER_VISIT);
    }
    if (comparer == null) {
      comparer = new Comparer(root);
    }
    return comparer.test(left, operator, right);
  }

  /** Notes a child's position, and returns its depth. */
  private int enter(JsonNode child, int depth) {
    if (depth < 0) {
      return depth;
    }
    if (depth == location.length) {
      location = Arrays.copyOf(location, 2 * depth);
    }
    location[depth] = child.position();
    return depth + 1;
  }

  /** A look-up in a packed container passes over the children before its target. */
  private void spendOnLookUp(JsonNode node) {
    spend(1 + (node.kind().isContainer() ? Math.min(node.size() / 16, BYTES_PER_VISIT) : 0));
  }

  private void spend(long visits) {
    visitsLeft -= visits;
    if (visitsLeft < 0) {
      throw CommandError.of(
          "the path needs too much work; use fewer '..' steps, or fewer paths in its filters");
    }
    uncountedVisits += Math.min(visits, MAX_COUNTED_VISITS);
    if (uncountedVisits >= MAX_COUNTED_VISITS) {
      root.countWork(uncountedVisits / VISITS_PER_STEP);
      uncountedVisits = 0;
    }
  }

  private static long lengthOf(JsonNode node) {
    return node.kind() == JsonKind.ARRAY ? node.size() : 0;
  }

  /** As in Redis, an index before the first element stands for that element. */
  static long clamp(long index, long length) {
    return index < 0 ? Math.max(0, length + index) : Math.min(index, length);
  }
}
