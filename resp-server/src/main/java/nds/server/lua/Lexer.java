package nds.server.lua;

import java.util.List;
import org.jspecify.annotations.Nullable;
import org.luaj.vm2.LuaString;
import org.luaj.vm2.LuaValue;

/** Splits text into the tokens of Lua 5.1. */
final class Lexer {
  enum Kind {
    /** A name or a keyword. */
    WORD,
    SYMBOL,
    NUMBER,
    STRING,
    END
  }

  /** A token, with the text that error messages show and, for a literal, its value. */
  record Token(Kind kind, String text, @Nullable LuaValue value) {
    boolean is(String spelling) {
      return kind != Kind.STRING && text.equals(spelling);
    }
  }

  private static final Token END = new Token(Kind.END, "<eof>", null);
  private static final List<String> LONG_SYMBOLS = List.of("...", "..", "==", "~=", "<=", ">=");

  private final String source;
  private final String chunkName;
  private int at;
  private int line = 1;

  Lexer(String source, String chunkName) {
    this.source = source;
    this.chunkName = chunkName;
  }

  /** The line on which the last token ended. */
  int line() {
    return line;
  }

  Token next() {
    skipBlanks();
    int first = peek(0);
    if (first < 0) {
      return END;
    } else if (Characters.isDigit(first) || (first == '.' && Characters.isDigit(peek(1)))) {
      return number();
    } else if (Characters.isWordPart(first)) {
      int from = at;
      skipWord();
      return new Token(Kind.WORD, source.substring(from, at), null);
    } else if (first == '"' || first == '\'') {
      return quoted((char) first);
    } else if (first == '[' && bracketLevel('[') >= 0) {
      String brackets = "=".repeat(bracketLevel('['));
      String content = bracketed("string");
      String text = "[" + brackets + "[" + content + "]" + brackets + "]";
      return new Token(Kind.STRING, text, LuaValues.string(content));
    } else if (first == '[' && peek(1) == '=') {
      throw error("invalid long string delimiter", "[" + "=".repeat(equalSigns()), line);
    }
    return symbol();
  }

  LuaFailure error(String message, @Nullable String near, int onLine) {
    String text =
        PatchedFunction.position(chunkName, PatchedFunction.COMPILER_NAME_BYTES, onLine) + message;
    if (near != null) {
      text += " near '" + LuaValues.excerpt(LuaValues.string(near)) + "'";
    }
    return new LuaFailure(LuaValues.string(text));
  }

  private int peek(int ahead) {
    return at + ahead < source.length() ? source.charAt(at + ahead) : -1;
  }

  private boolean atLineEnd() {
    return peek(0) == '\n' || peek(0) == '\r';
  }

  private boolean skipLineEnd() {
    if (!atLineEnd()) {
      return false;
    }
    at += source.startsWith("\r\n", at) || source.startsWith("\n\r", at) ? 2 : 1;
    line++;
    return true;
  }

  private void skipBlanks() {
    while (true) {
      if (source.startsWith("--", at)) {
        at += 2;
        skipComment();
      } else if (!Characters.isSpace(peek(0))) {
        return;
      } else if (!skipLineEnd()) {
        at++;
      }
    }
  }

  private void skipComment() {
    if (bracketLevel('[') >= 0) {
      bracketed("comment");
      return;
    }
    while (peek(0) >= 0 && !atLineEnd()) {
      at++;
    }
  }

  private void skipWord() {
    while (Characters.isWordPart(peek(0))) {
      at++;
    }
  }

  private Token symbol() {
    String text = source.substring(at, at + 1);
    for (String symbol : LONG_SYMBOLS) {
      if (source.startsWith(symbol, at)) {
        text = symbol;
        break;
      }
    }
    at += text.length();
    int first = text.charAt(0);
    return new Token(Kind.SYMBOL, Characters.isControl(first) ? "char(" + first + ")" : text, null);
  }

  private Token number() {
    int from = at;
    while (Characters.isDigit(peek(0)) || peek(0) == '.') {
      at++;
    }
    if ((peek(0) == 'e' || peek(0) == 'E') && (peek(1) == '+' || peek(1) == '-')) {
      at += 2;
    }
    skipWord();
    String text = source.substring(from, at);
    Double value = NumberSyntax.parse(LuaValues.string(text));
    if (value == null) {
      throw error("malformed number", text, line);
    }
    return new Token(Kind.NUMBER, text, LuaValue.valueOf(value));
  }

  private Token quoted(char quote) {
    StringBuilder text = new StringBuilder().append(quote);
    at++;
    while (peek(0) != quote) {
      if (peek(0) < 0 || atLineEnd()) {
        throw error("unfinished string", peek(0) < 0 ? END.text : text.toString(), line);
      }
      char next = source.charAt(at++);
      if (next != '\\') {
        text.append(next);
      } else if (peek(0) >= 0) {
        text.append(escaped(text));
      }
    }
    at++;
    LuaString value = LuaValues.string(text.substring(1));
    return new Token(Kind.STRING, text.append(quote).toString(), value);
  }

  private char escaped(StringBuilder soFar) {
    if (skipLineEnd()) {
      return '\n';
    }
    if (!Characters.isDigit(peek(0))) {
      char letter = source.charAt(at++);
      int control = "abtnvfr".indexOf(letter);
      return control < 0 ? letter : (char) (7 + control);
    }
    int code = 0;
    for (int digits = 0; digits < 3 && Characters.isDigit(peek(0)); digits++) {
      code = code * 10 + source.charAt(at++) - '0';
    }
    if (code > 0xff) {
      throw error("escape sequence too large", soFar.toString(), line);
    }
    return (char) code;
  }

  private int equalSigns() {
    int count = 0;
    while (peek(count + 1) == '=') {
      count++;
    }
    return count;
  }

  /** Returns the number of '=' in a long bracket such as "[==[" if one is next, or else -1. */
  private int bracketLevel(char bracket) {
    if (peek(0) != bracket) {
      return -1;
    }
    int level = equalSigns();
    return peek(level + 1) == bracket ? level : -1;
  }

  private String bracketed(String what) {
    int level = bracketLevel('[');
    at += level + 2;
    skipLineEnd();
    StringBuilder content = new StringBuilder();
    while (bracketLevel(']') != level) {
      if (peek(0) < 0) {
        throw error("unfinished long " + what, END.text, line);
      }
      content.append(skipLineEnd() ? '\n' : source.charAt(at++));
    }
    at += level + 2;
    return content.toString();
  }
}
