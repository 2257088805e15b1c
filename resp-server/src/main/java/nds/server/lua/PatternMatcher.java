package nds.server.lua;

import static nds.server.lua.LuaValues.byteAt;
import static org.luaj.vm2.LuaValue.varargsOf;

import java.util.Arrays;
import java.util.List;
import org.luaj.vm2.LuaString;
import org.luaj.vm2.LuaValue;
import org.luaj.vm2.Varargs;

/** Matches a pattern against one subject. It backtracks iteratively, not by recursion. */
final class PatternMatcher {
  private static final int FAILED = -1;

  private final LuaCall call;
  private final LuaPattern pattern;
  private final LuaString subject;

  /** Item i covers the subject from bounds[i] to bounds[i + 1]. */
  private final int[] bounds;

  PatternMatcher(LuaCall call, LuaPattern pattern, LuaString subject) {
    this.call = call;
    this.pattern = pattern;
    this.subject = subject;
    bounds = new int[pattern.items.size() + 1];
  }

  /** Looks for the first match that starts at an index or, unless anchored, after it. */
  boolean find(int from) {
    int last = pattern.anchored ? from : subject.length();
    for (int start = from; start <= Math.min(last, subject.length()); start++) {
      if (matchesAt(start)) {
        return true;
      }
    }
    return false;
  }

  int start() {
    return bounds[0];
  }

  int end() {
    return bounds[bounds.length - 1];
  }

  /** Where the next search begins, so that an empty match is not found again. */
  int resumeIndex() {
    return Math.max(end(), start() + 1);
  }

  /** The captures, or the whole match if the pattern has none. */
  Varargs captures() {
    LuaValue[] values = new LuaValue[Math.max(pattern.captures.size(), 1)];
    Arrays.setAll(values, this::capture);
    return varargsOf(values);
  }

  LuaValue capture(int index) {
    if (index >= pattern.captures.size()) {
      if (index > 0) {
        throw call.error("invalid capture index");
      }
      return call.substring(subject, start(), end());
    }
    LuaPattern.Capture capture = pattern.captures.get(index);
    if (capture.isOpen()) {
      throw call.error("unfinished capture");
    } else if (capture.isPosition) {
      return LuaValue.valueOf(bounds[capture.opening] + 1);
    }
    return call.substring(subject, bounds[capture.opening], bounds[capture.closing]);
  }

  private boolean matchesAt(int start) {
    List<LuaPattern.Item> items = pattern.items;
    bounds[0] = start;
    for (int index = 0; index < items.size(); index++) {
      call.meter().step(1);
      int end = firstChoice(items.get(index), bounds[index]);
      while (end == FAILED) {
        if (--index < 0) {
          return false;
        }
        end = nextChoice(items.get(index), bounds[index], bounds[index + 1]);
      }
      bounds[index + 1] = end;
    }
    return true;
  }

  private int firstChoice(LuaPattern.Item item, int from) {
    return switch (item.kind()) {
      case GREEDY -> longestRun(item, from);
      case LAZY, MARK -> from;
      case BALANCED -> balanced(item.first(), item.second(), from);
      case FRONTIER -> {
        int before = from == 0 ? 0 : byteAt(subject, from - 1);
        yield !item.set().get(before) && item.set().get(byteAt(subject, from)) ? from : FAILED;
      }
      case BACK_REFERENCE -> backReference(pattern.captures.get(item.first()), from);
      case END -> from == subject.length() ? from : FAILED;
      case ERROR -> throw call.error(pattern.errorMessage);
    };
  }

  private int nextChoice(LuaPattern.Item item, int from, int to) {
    return switch (item.kind()) {
      case GREEDY -> to - from > item.first() ? to - 1 : FAILED;
      case LAZY -> to < subject.length() && item.set().get(byteAt(subject, to)) ? to + 1 : FAILED;
      default -> FAILED;
    };
  }

  private int longestRun(LuaPattern.Item item, int from) {
    int limit = from + Math.min(item.second(), subject.length() - from);
    int end = from;
    while (end < limit && item.set().get(byteAt(subject, end))) {
      end++;
    }
    call.meter().step(end - from);
    return end - from >= item.first() ? end : FAILED;
  }

  private int balanced(int opener, int closer, int from) {
    if (byteAt(subject, from) != opener) {
      return FAILED;
    }
    int depth = 1;
    int end = from + 1;
    for (; depth > 0 && end < subject.length(); end++) {
      depth += byteAt(subject, end) == closer ? -1 : byteAt(subject, end) == opener ? 1 : 0;
    }
    call.meter().step(end - from);
    return depth == 0 ? end : FAILED;
  }

  private int backReference(LuaPattern.Capture capture, int from) {
    if (capture.isPosition) {
      return FAILED;
    }
    int start = bounds[capture.opening];
    int length = bounds[capture.closing] - start;
    call.meter().stepForBytes(length);
    return length <= subject.length() - from
            && LuaString.equals(subject, start, subject, from, length)
        ? from + length
        : FAILED;
  }
}
