package nds.server.lua;

import static java.nio.charset.StandardCharsets.UTF_8;
import static nds.server.lua.LuaValues.byteAt;
import static org.luaj.vm2.LuaValue.NIL;

import java.util.ArrayDeque;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.luaj.vm2.LuaString;
import org.luaj.vm2.LuaTable;
import org.luaj.vm2.LuaValue;

/** One call of {@code cjson.decode}. As in Redis, a NUL ends the input. */
final class JsonDecoder {
  /** Error messages show these names with the prefix "T_". */
  private enum Token {
    OBJ_BEGIN,
    OBJ_END,
    ARR_BEGIN,
    ARR_END,
    COLON,
    COMMA,
    STRING,
    NUMBER,
    BOOLEAN,
    NULL,
    END,
    MALFORMED
  }

  /** A table whose end has not been read. */
  private static final class OpenTable {
    final LuaTable table;
    final boolean isObject;
    int count;
    LuaValue key = NIL;

    OpenTable(LuaTable table, boolean isObject) {
      this.table = table;
      this.isObject = isObject;
    }
  }

  private static final int UNICODE_ESCAPE_LENGTH = 6;

  private final LuaCall call;
  private final JsonLibrary settings;
  private final LuaString input;
  private int at;

  private Token token = Token.END;
  private int tokenStart;
  private @Nullable ScriptTable arrayMetatable;

  /** The value of the current token, if it is a literal. */
  private LuaValue value = NIL;

  /** The error description of the current token, if it is malformed. */
  private String problem = "";

  JsonDecoder(LuaCall call, JsonLibrary settings, LuaString input) {
    this.call = call;
    this.settings = settings;
    this.input = input;
  }

  LuaValue decode() {
    if (input.length() >= 2 && (byteAt(input, 0) == 0 || byteAt(input, 1) == 0)) {
      throw call.error("JSON parser does not support UTF-16 or UTF-32");
    }
    advance();
    ArrayDeque<OpenTable> open = new ArrayDeque<>();
    LuaValue done = readValue(open);
    while (!open.isEmpty()) {
      OpenTable inner = open.element();
      if (done != null) {
        call.store(inner.table, inner.key, done);
      }
      if (token == (inner.isObject ? Token.OBJ_END : Token.ARR_END)) {
        done = open.pop().table;
        advance();
        continue;
      }
      if (inner.count++ > 0) {
        expect(Token.COMMA, inner.isObject ? "comma or object end" : "comma or array end");
        advance();
      }
      inner.key = inner.isObject ? readKey() : LuaValue.valueOf(inner.count);
      done = readValue(open);
    }
    expect(Token.END, "the end");
    return Objects.requireNonNull(done);
  }

  /** Returns a literal, or opens a table and returns null. */
  private @Nullable LuaValue readValue(ArrayDeque<OpenTable> open) {
    LuaValue literal = null;
    switch (token) {
      case STRING, NUMBER, BOOLEAN, NULL -> literal = value;
      case OBJ_BEGIN, ARR_BEGIN -> {
        int depth = open.size() + 1;
        if (depth > Math.min(settings.maxDecodeDepth.value, LuaValues.MAX_NESTING)) {
          throw call.error(
              "Found too many nested data structures (" + depth + ") at character " + at);
        }
        LuaTable table = call.newTable();
        if (token == Token.ARR_BEGIN && settings.marksArrays.value == 1) {
          table.setmetatable(arrayMetatable());
        }
        open.push(new OpenTable(table, token == Token.OBJ_BEGIN));
      }
      default -> throw unexpected("value");
    }
    advance();
    return literal;
  }

  private LuaTable arrayMetatable() {
    if (arrayMetatable == null) {
      arrayMetatable = (ScriptTable) call.newTable();
      call.store(arrayMetatable, JsonLibrary.ARRAY_MARK, LuaValue.TRUE);
      arrayMetatable.freeze(call.sandbox.stack);
    }
    return arrayMetatable;
  }

  private LuaValue readKey() {
    expect(Token.STRING, "object key string");
    LuaValue key = value;
    advance();
    expect(Token.COLON, "colon");
    advance();
    return key;
  }

  private void expect(Token wanted, String description) {
    if (token != wanted) {
      throw unexpected(description);
    }
  }

  private LuaFailure unexpected(String wanted) {
    String found = token == Token.MALFORMED ? problem : "T_" + token;
    return call.error(
        "Expected " + wanted + " but found " + found + " at character " + (tokenStart + 1));
  }

  private void advance() {
    int from = at;
    while (" \t\n\r".indexOf(byteAt(input, at)) >= 0) {
      at++;
    }
    tokenStart = at;
    token =
        switch (byteAt(input, at)) {
          case 0 -> Token.END;
          case '{' -> punctuation(Token.OBJ_BEGIN);
          case '}' -> punctuation(Token.OBJ_END);
          case '[' -> punctuation(Token.ARR_BEGIN);
          case ']' -> punctuation(Token.ARR_END);
          case ':' -> punctuation(Token.COLON);
          case ',' -> punctuation(Token.COMMA);
          case '"' -> readString();
          default -> readBareWord();
        };
    call.meter().step(at - from);
  }

  private Token punctuation(Token kind) {
    at++;
    return kind;
  }

  private Token literal(Token kind, LuaValue literal, int end) {
    value = literal;
    at = end;
    return kind;
  }

  private Token malformed(String description) {
    tokenStart = at;
    problem = description;
    return Token.MALFORMED;
  }

  private Token readBareWord() {
    if (startsWith("true")) {
      return literal(Token.BOOLEAN, LuaValue.TRUE, at + 4);
    } else if (startsWith("false")) {
      return literal(Token.BOOLEAN, LuaValue.FALSE, at + 5);
    } else if (startsWith("null")) {
      return literal(Token.NULL, settings.jsonNull, at + 4);
    }
    boolean startsAsJson = byteAt(input, at) == '-' || Characters.isDigit(byteAt(input, at));
    if (isNonJsonNumber() ? settings.invalidNumbersIn.value == 0 : !startsAsJson) {
      return malformed(startsAsJson ? "invalid number" : "invalid token");
    }
    int end = NumberSyntax.endOfNumber(input, at);
    return end == at
        ? malformed("invalid number")
        : literal(Token.NUMBER, LuaValue.valueOf(NumberSyntax.value(input, at, end)), end);
  }

  private boolean startsWith(String word) {
    int same = 0;
    while (same < word.length() && byteAt(input, at + same) == word.charAt(same)) {
      same++;
    }
    return same == word.length();
  }

  /** Whether the next token is a number that C accepts but JSON forbids. */
  private boolean isNonJsonNumber() {
    int from = byteAt(input, at) == '-' ? at + 1 : at;
    return byteAt(input, at) == '+'
        || (byteAt(input, from) == '0' && Characters.isDigit(byteAt(input, from + 1)))
        || NumberSyntax.startsWith(input, from, "0x")
        || NumberSyntax.startsWith(input, from, "inf")
        || NumberSyntax.startsWith(input, from, "nan");
  }

  private Token readString() {
    TextBuffer unescaped = null;
    int copied = ++at;
    while (byteAt(input, at) != '"') {
      if (byteAt(input, at) == 0) {
        return malformed("unexpected end of string");
      } else if (byteAt(input, at) != '\\') {
        at++;
        continue;
      }
      unescaped = unescaped == null ? new TextBuffer(call.meter()) : unescaped;
      unescaped.add(input, copied, at);
      int escape = JsonEncoder.ESCAPES.indexOf(byteAt(input, at + 1));
      if (escape >= 0) {
        unescaped.add(JsonEncoder.ESCAPED.charAt(escape));
        at += 2;
      } else if (byteAt(input, at + 1) != 'u') {
        return malformed("invalid escape code");
      } else if (!readUnicodeEscape(unescaped)) {
        return malformed("invalid unicode escape code");
      }
      copied = at;
    }
    if (unescaped == null) {
      return literal(Token.STRING, call.substring(input, copied, at), at + 1);
    }
    unescaped.add(input, copied, at);
    return literal(Token.STRING, unescaped.finish(), at + 1);
  }

  private boolean readUnicodeEscape(TextBuffer into) {
    int codePoint = codeUnitAt(at);
    if (codePoint < 0) {
      return false;
    }
    if (Character.isSurrogate((char) codePoint)) {
      int low = codeUnitAt(at + UNICODE_ESCAPE_LENGTH);
      if (!Character.isSurrogatePair((char) codePoint, (char) low)) {
        return false;
      }
      codePoint = Character.toCodePoint((char) codePoint, (char) low);
    }
    at += UNICODE_ESCAPE_LENGTH * Character.charCount(codePoint);
    into.add(LuaValues.string(Character.toString(codePoint).getBytes(UTF_8)));
    return true;
  }

  /** The value of the four digits of an escape, or -1. */
  private int codeUnitAt(int from) {
    int unit = byteAt(input, from) == '\\' && byteAt(input, from + 1) == 'u' ? 0 : -1;
    for (int i = 2; i < UNICODE_ESCAPE_LENGTH && unit >= 0; i++) {
      unit = unit << 4 | Character.digit(byteAt(input, from + i), 16);
    }
    return unit;
  }
}
