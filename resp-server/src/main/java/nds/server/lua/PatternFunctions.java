package nds.server.lua;

import static nds.server.lua.LuaValues.byteAt;
import static org.luaj.vm2.LuaValue.NIL;
import static org.luaj.vm2.LuaValue.NONE;
import static org.luaj.vm2.LuaValue.varargsOf;

import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.luaj.vm2.LuaFunction;
import org.luaj.vm2.LuaString;
import org.luaj.vm2.LuaTable;
import org.luaj.vm2.LuaValue;
import org.luaj.vm2.Varargs;

/** The functions of the library {@code string} that take a pattern. */
final class PatternFunctions {
  private static final String SPECIALS = "^$*+?.([%-";
  private static final int CACHED_PATTERNS = 64;
  private static final int MAX_CACHED_LENGTH = 128;

  /** A direct-mapped cache of parsed patterns. */
  private final @Nullable LuaPattern[] cache = new LuaPattern[CACHED_PATTERNS];

  void install(LibraryBuilder library) {
    library.define("find", this::find);
    library.define("match", this::match);
    library.define("gsub", this::replace);
    library.set("gfind", library.define("gmatch", this::matches));
  }

  private LuaPattern parse(LuaCall call, boolean mayAnchor) {
    LuaString text = call.string(2);
    boolean anchored = mayAnchor && byteAt(text, 0) == '^';
    if (text.length() > MAX_CACHED_LENGTH) {
      call.meter().allocate(sizeInBytes(text));
      return new LuaPattern(text, anchored);
    }
    int slot = text.hashCode() & (CACHED_PATTERNS - 1);
    LuaPattern pattern = cache[slot];
    if (pattern == null || pattern.anchored != anchored || !pattern.text.equals(text)) {
      call.meter().stepForBytes(sizeInBytes(text));
      pattern = new LuaPattern(text, anchored);
      cache[slot] = pattern;
    }
    return pattern;
  }

  private Varargs find(LuaCall call) {
    LuaString subject = call.string(1);
    LuaString text = call.string(2);
    int from = StringLibrary.startIndex(call.longOr(3, 1), subject);
    if (call.get(4).toboolean() || isPlain(call, text)) {
      int start = indexOf(call.meter(), LuaValues.bytes(subject), LuaValues.bytes(text), from);
      return start < 0
          ? NIL
          : varargsOf(LuaValue.valueOf(start + 1), LuaValue.valueOf(start + text.length()));
    }
    LuaPattern pattern = parse(call, true);
    PatternMatcher matcher = new PatternMatcher(call, pattern, subject);
    if (!matcher.find(from)) {
      return NIL;
    }
    Varargs captures = pattern.captures.isEmpty() ? NONE : matcher.captures();
    return varargsOf(
        LuaValue.valueOf(matcher.start() + 1), LuaValue.valueOf(matcher.end()), captures);
  }

  private Varargs match(LuaCall call) {
    LuaString subject = call.string(1);
    PatternMatcher matcher = new PatternMatcher(call, parse(call, true), subject);
    return matcher.find(StringLibrary.startIndex(call.longOr(3, 1), subject))
        ? matcher.captures()
        : NIL;
  }

  private Varargs matches(LuaCall call) {
    LuaString subject = call.string(1);
    LuaPattern pattern = parse(call, false);
    call.meter().allocate(sizeInBytes(pattern.text));
    int[] from = {0};
    return new Builtin(
        call.sandbox,
        subject,
        sizeInBytes(pattern.text),
        step -> {
          PatternMatcher matcher = new PatternMatcher(step, pattern, subject);
          if (!matcher.find(from[0])) {
            return NONE;
          }
          from[0] = matcher.resumeIndex();
          return matcher.captures();
        });
  }

  private Varargs replace(LuaCall call) {
    LuaString subject = call.string(1);
    LuaPattern pattern = parse(call, true);
    int most = call.intOr(4, Integer.MAX_VALUE);
    LuaValue replacement = LuaValues.isText(call.get(3)) ? call.string(3) : call.get(3);
    if (!(replacement instanceof LuaString
        || replacement instanceof LuaTable
        || replacement instanceof LuaFunction)) {
      throw call.badArgument(3, "string/function/table expected");
    }
    PatternMatcher matcher = new PatternMatcher(call, pattern, subject);
    TextBuffer out = new TextBuffer(call.meter());
    long heldAtStart = call.frame.heldBytes;
    int copied = 0;
    int from = 0;
    int count = 0;
    while (count < (pattern.anchored ? Math.min(most, 1) : most) && matcher.find(from)) {
      count++;
      out.add(subject, copied, matcher.start());
      if (replacement instanceof LuaString template) {
        expand(call, template, subject, matcher, out);
      } else {
        lookUp(call, replacement, subject, matcher, out);
      }
      copied = matcher.end();
      from = matcher.resumeIndex();
      call.frame.heldBytes = heldAtStart + out.sizeInBytes();
    }
    out.add(subject, copied, subject.length());
    return varargsOf(out.finish(), LuaValue.valueOf(count));
  }

  private static void expand(
      LuaCall call, LuaString template, LuaString subject, PatternMatcher matcher, TextBuffer out) {
    call.meter().step(1L + template.length());
    int at = 0;
    while (at < template.length()) {
      boolean escaped = byteAt(template, at) == '%';
      at += escaped ? 2 : 1;
      int next = byteAt(template, at - 1);
      if (!escaped || !Characters.isDigit(next)) {
        out.add(next);
      } else if (next == '0') {
        out.add(subject, matcher.start(), matcher.end());
      } else {
        out.add(Objects.requireNonNull(LuaValues.toText(matcher.capture(next - '1'))));
      }
    }
  }

  private static void lookUp(
      LuaCall call, LuaValue source, LuaString subject, PatternMatcher matcher, TextBuffer out) {
    LuaValue value =
        source instanceof LuaTable
            ? source.get(matcher.capture(0))
            : call.invoke(source, matcher.captures()).arg1();
    LuaString text = LuaValues.toText(value);
    if (text != null) {
      out.add(text);
    } else if (value.toboolean()) {
      throw call.error("invalid replacement value (a " + value.typename() + ")");
    } else {
      out.add(subject, matcher.start(), matcher.end());
    }
  }

  private static boolean isPlain(LuaCall call, LuaString text) {
    call.meter().step(text.length());
    for (int at = 0; byteAt(text, at) != 0; at++) {
      if (SPECIALS.indexOf(byteAt(text, at)) >= 0) {
        return false;
      }
    }
    return true;
  }

  private static int indexOf(Meter meter, byte[] subject, byte[] wanted, int from) {
    for (int start = from; start <= subject.length - wanted.length; start++) {
      int same = 0;
      while (same < wanted.length && subject[start + same] == wanted[same]) {
        same++;
      }
      if (same == wanted.length) {
        return start;
      }
      meter.step(same + 1L);
    }
    return -1;
  }

  private static long sizeInBytes(LuaString pattern) {
    return (pattern.length() + 1L) * LuaPattern.BYTES_PER_CHARACTER;
  }
}
