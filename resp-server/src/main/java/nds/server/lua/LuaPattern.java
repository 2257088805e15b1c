package nds.server.lua;

import static nds.server.lua.LuaValues.byteAt;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import org.luaj.vm2.LuaString;

/**
 * A Lua pattern, parsed into a list of items. Lua reports a malformed pattern only when matching
 * reaches the malformed part, so the error is an item too.
 */
final class LuaPattern {
  /** An upper bound on what one byte of a pattern costs when it is parsed and matched. */
  static final int BYTES_PER_CHARACTER = 128;

  private static final int MAX_CAPTURES = 32;
  private static final BitSet NO_BYTES = new BitSet();

  enum Kind {
    /** The longest run of {@code first} to {@code second} bytes from a set. */
    GREEDY,
    /** The shortest run of bytes from a set. */
    LAZY,
    /** A capture's start or end. */
    MARK,
    /** From the byte {@code first} to the {@code second} that balances it. */
    BALANCED,
    FRONTIER,
    /** A back-reference to the capture with index {@code first}. */
    BACK_REFERENCE,
    END,
    ERROR
  }

  record Item(Kind kind, BitSet set, int first, int second) {}

  /** A capture, as the indexes of the items that open and close it. */
  static final class Capture {
    final int opening;
    final boolean isPosition;
    int closing = -1;

    Capture(int opening, boolean isPosition) {
      this.opening = opening;
      this.isPosition = isPosition;
    }

    boolean isOpen() {
      return !isPosition && closing < 0;
    }
  }

  final LuaString text;
  final boolean anchored;
  final List<Item> items = new ArrayList<>();
  final List<Capture> captures = new ArrayList<>();
  String errorMessage = "";

  private int at;

  /** As in Lua 5.1, a NUL ends the pattern. */
  LuaPattern(LuaString text, boolean anchored) {
    this.text = text;
    this.anchored = anchored;
    at = anchored ? 1 : 0;
    while (byteAt(text, at) != 0 && errorMessage.isEmpty()) {
      Item item = parseItem();
      items.add(errorMessage.isEmpty() ? item : plain(Kind.ERROR));
    }
  }

  private Item parseItem() {
    int first = byteAt(text, at);
    int second = byteAt(text, at + 1);
    if (first == '(') {
      return open(second == ')');
    } else if (first == ')') {
      return close();
    } else if (first == '$' && second == 0) {
      at++;
      return plain(Kind.END);
    } else if (first == '%' && second == 'b') {
      at += 4;
      return byteAt(text, at - 2) == 0 || byteAt(text, at - 1) == 0
          ? fail("unbalanced pattern")
          : new Item(Kind.BALANCED, NO_BYTES, byteAt(text, at - 2), byteAt(text, at - 1));
    } else if (first == '%' && second == 'f') {
      at += 2;
      return byteAt(text, at) == '['
          ? new Item(Kind.FRONTIER, parseSet(), 0, 0)
          : fail("missing '[' after '%f' in pattern");
    } else if (first == '%' && Characters.isDigit(second)) {
      at += 2;
      int index = second - '1';
      return index < 0 || index >= captures.size() || captures.get(index).isOpen()
          ? fail("invalid capture index")
          : new Item(Kind.BACK_REFERENCE, NO_BYTES, index, 0);
    }
    return repeated(parseSet());
  }

  private Item open(boolean isPosition) {
    if (captures.size() == MAX_CAPTURES) {
      return fail("too many captures");
    }
    at += isPosition ? 2 : 1;
    captures.add(new Capture(items.size(), isPosition));
    return plain(Kind.MARK);
  }

  private Item close() {
    at++;
    for (int index = captures.size() - 1; index >= 0; index--) {
      if (captures.get(index).isOpen()) {
        captures.get(index).closing = items.size();
        return plain(Kind.MARK);
      }
    }
    return fail("invalid pattern capture");
  }

  private Item repeated(BitSet set) {
    return switch (byteAt(text, at++)) {
      case '?' -> new Item(Kind.GREEDY, set, 0, 1);
      case '*' -> new Item(Kind.GREEDY, set, 0, Integer.MAX_VALUE);
      case '+' -> new Item(Kind.GREEDY, set, 1, Integer.MAX_VALUE);
      case '-' -> new Item(Kind.LAZY, set, 0, 0);
      default -> {
        at--;
        yield new Item(Kind.GREEDY, set, 1, 1);
      }
    };
  }

  private BitSet parseSet() {
    BitSet set = new BitSet(256);
    int first = byteAt(text, at++);
    if (first == '.') {
      set.set(0, 256);
    } else if (first == '[') {
      parseBrackets(set);
    } else if (first != '%') {
      set.set(first);
    } else if (byteAt(text, at) == 0) {
      errorMessage = "malformed pattern (ends with '%')";
    } else {
      addClass(set, byteAt(text, at++));
    }
    return set;
  }

  private void parseBrackets(BitSet set) {
    boolean negated = byteAt(text, at) == '^';
    int from = negated ? at + 1 : at;
    int end = from;
    while (end == from || byteAt(text, end) != ']') {
      if (byteAt(text, end) == 0) {
        errorMessage = "malformed pattern (missing ']')";
        return;
      }
      end += byteAt(text, end) == '%' && byteAt(text, end + 1) != 0 ? 2 : 1;
    }
    for (at = from; at < end; at++) {
      int member = byteAt(text, at);
      if (member == '%') {
        addClass(set, byteAt(text, ++at));
      } else if (byteAt(text, at + 1) == '-' && at + 2 < end) {
        at += 2;
        set.set(member, Math.max(member, byteAt(text, at) + 1));
      } else {
        set.set(member);
      }
    }
    at = end + 1;
    if (negated) {
      set.flip(0, 256);
    }
  }

  private static void addClass(BitSet set, int letter) {
    if ("acdlpsuwxz".indexOf(Characters.toLower(letter)) < 0) {
      set.set(letter);
      return;
    }
    for (int c = 0; c < 256; c++) {
      if (isInClass(c, Characters.toLower(letter)) == Characters.isLower(letter)) {
        set.set(c);
      }
    }
  }

  private static boolean isInClass(int c, int letter) {
    return switch (letter) {
      case 'a' -> Characters.isLetter(c);
      case 'c' -> Characters.isControl(c);
      case 'd' -> Characters.isDigit(c);
      case 'l' -> Characters.isLower(c);
      case 'p' -> c > ' ' && c < 0x7f && !Characters.isAlphanumeric(c);
      case 's' -> Characters.isSpace(c);
      case 'u' -> Characters.isUpper(c);
      case 'w' -> Characters.isAlphanumeric(c);
      case 'x' -> Character.digit(c, 16) >= 0;
      default -> c == 0;
    };
  }

  private Item fail(String message) {
    errorMessage = message;
    return plain(Kind.ERROR);
  }

  private static Item plain(Kind kind) {
    return new Item(kind, NO_BYTES, 0, 0);
  }
}
