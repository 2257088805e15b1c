package nds.server.lua;

import java.io.InputStream;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.LongConsumer;
import org.luaj.vm2.LuaNumber;
import org.luaj.vm2.LuaString;
import org.luaj.vm2.LuaTable;
import org.luaj.vm2.LuaValue;
import org.luaj.vm2.Varargs;
import org.luaj.vm2.lib.VarArgFunction;

/**
 * Feeds a Lua 5.1 chunk to LuaJ's Lua 5.2 compiler, one token at a time and with the same line
 * numbers. This reveals the token at which the compiler fails, which its messages omit.
 *
 * <p>Every literal is replaced by a string that holds only a serial number. That protects the
 * values from the compiler's escapes and from its constant folding, which gets powers and zeros
 * wrong. Names that 5.2 reserves get an extra leading underscore.
 */
final class TranslatedSource extends InputStream {
  /** Makes the table {@code arg}, which Lua 5.1 declares in every function that has "...". */
  private static final class ArgPacker extends VarArgFunction {
    @Override
    public Varargs invoke(Varargs arguments) {
      int count = arguments.narg();
      LuaTable arg = new ScriptTable(count, 1);
      for (int index = 1; index <= count; index++) {
        arg.set(index, arguments.arg(index));
      }
      arg.rawset("n", count);
      return arg;
    }
  }

  private static final int COMPILER_BYTES_PER_TOKEN = 64;
  private static final int COPIES_OF_TEXT = 4;

  /** LuaJ recurses for each target of an assignment, with no limit of its own. */
  private static final int MAX_COMMAS_IN_LIST = 500;

  /** The limit on names with equal hashes, which the compiler compares in quadratic time. */
  private static final int MAX_NAMES_OF_ONE_HASH = 256;

  private static final String SYMBOLS = "+-*/%^#=<>(){}[];:,.~";
  private static final Set<String> OPENERS =
      Set.of("{", "(", "[", "do", "if", "function", "repeat");
  private static final Set<String> CLOSERS = Set.of("}", ")", "]", "end", "until");
  private static final Set<String> KEYWORDS =
      Set.of(
          "and",
          "break",
          "do",
          "else",
          "elseif",
          "end",
          "false",
          "for",
          "function",
          "if",
          "in",
          "local",
          "nil",
          "not",
          "or",
          "repeat",
          "return",
          "then",
          "true",
          "until",
          "while");

  private final Lexer lexer;
  private final LongConsumer allocating;
  private final boolean mentionsArg;
  private final List<LuaValue> literals = new ArrayList<>();

  /** Keyed by String, which HashMap can order, since LuaJ's hash codes collide easily. */
  private final Map<String, Integer> literalNumbers = new HashMap<>();

  private final Set<String> names = new HashSet<>();
  private final Map<Integer, Integer> namesByHash = new HashMap<>();
  private final Map<Integer, String> tokensAfterBreak = new HashMap<>();

  /** For each open bracket or block, the commas since its last assignment or keyword. */
  private final ArrayDeque<Integer> outerCommas = new ArrayDeque<>();

  private Lexer.Token token = new Lexer.Token(Lexer.Kind.SYMBOL, ";", null);
  private Lexer.Token previous = token;
  private boolean inFunctionHeader;
  private int commas;

  /** LuaJ reads one character ahead, so each piece ends in a space. */
  private String piece = " ";

  private int pieceAt;
  private int pendingNewlines;

  TranslatedSource(LuaString text, String chunkName, LongConsumer allocating) {
    this.allocating = allocating;
    allocating.accept((long) COPIES_OF_TEXT * text.length());
    String source = LuaValues.javaString(text);
    lexer = new Lexer(source, chunkName);
    mentionsArg = containsWord(source, "arg");
  }

  @Override
  public int read() {
    if (pendingNewlines == 0 && pieceAt == piece.length() && token.kind() != Lexer.Kind.END) {
      advance();
    }
    if (pendingNewlines > 0) {
      pendingNewlines--;
      return '\n';
    }
    return pieceAt < piece.length() ? piece.charAt(pieceAt++) : -1;
  }

  /** Reads one byte at a time, since buffering would hide which token the compiler is at. */
  @Override
  public int read(byte[] into, int offset, int length) {
    if (length == 0) {
      return 0;
    }
    int next = read();
    if (next < 0) {
      return -1;
    }
    into[offset] = (byte) next;
    return 1;
  }

  /** The value that one of the compiler's constants stands for. */
  LuaValue original(LuaValue constant) {
    if (!(constant instanceof LuaString translated)) {
      return constant;
    }
    String text = LuaValues.javaString(translated);
    return Characters.isDigit(text.charAt(0))
        ? literals.get(Integer.parseInt(text))
        : literals.get(numberOf(LuaValues.string(unescape(text))));
  }

  static String originalName(LuaString name) {
    return unescape(LuaValues.excerpt(name));
  }

  /** Converts one of the compiler's messages to Lua 5.1's wording. */
  LuaFailure syntaxError(String compilerMessage) {
    if (!compilerMessage.startsWith(":")) {
      return tooComplex();
    }
    String message =
        compilerMessage.substring(compilerMessage.indexOf(' ') + 1).replace("<eos>", "<eof>");
    if (message.startsWith("no visible label")) {
      int line = Integer.parseInt(message.substring(message.lastIndexOf(' ') + 1));
      return lexer.error("no loop to break", tokensAfterBreak.get(line), line);
    }
    if (message.startsWith("unexpected symbol")) {
      message = "unexpected symbol";
    } else if (message.equals("syntax error") && (token.is("=") || token.is(","))) {
      message = "unexpected symbol";
    } else if (message.equals("syntax error") && !previous.is(")")) {
      message = "'=' expected";
    }
    boolean omitsToken = message.contains("too many") || token.is("char(0)");
    return lexer.error(message, omitsToken ? null : token.text(), lexer.line());
  }

  LuaFailure tooComplex() {
    return lexer.error("function or expression too complex", token.text(), lexer.line());
  }

  LuaFailure tooManyVariables() {
    return lexer.error(
        "function has more than 200 local variables, with those of the functions around it",
        null,
        lexer.line());
  }

  private void advance() {
    int line = lexer.line();
    previous = token;
    token = lexer.next();
    allocating.accept(COMPILER_BYTES_PER_TOKEN);
    if (previous.is("break")) {
      tokensAfterBreak.putIfAbsent(line, token.text());
    }
    countCommas();
    pendingNewlines = lexer.line() - line;
    piece = translate() + " ";
    pieceAt = 0;
  }

  /** Limits lists other than table constructors, since each of their items needs a register. */
  private void countCommas() {
    String text = token.kind() == Lexer.Kind.STRING ? "" : token.text();
    if (OPENERS.contains(text)) {
      outerCommas.push(commas);
      commas = text.equals("{") ? -1 : 0;
    } else if (CLOSERS.contains(text)) {
      commas = outerCommas.isEmpty() ? 0 : outerCommas.pop();
    } else if (commas >= 0 && (text.equals("=") || KEYWORDS.contains(text))) {
      commas = 0;
    } else if (commas >= 0 && text.equals(",") && ++commas > MAX_COMMAS_IN_LIST) {
      throw tooComplex();
    }
  }

  private String translate() {
    String text = token.text();
    LuaValue value = token.value();
    if (value != null) {
      // After a prefix expression a number must stay an error, but a string would make a call.
      return value instanceof LuaNumber && endsPrefix(previous) ? "0" : literal(value);
    }
    if (token.kind() == Lexer.Kind.END) {
      return "";
    }
    if (token.kind() == Lexer.Kind.WORD) {
      countName(text);
      inFunctionHeader |= text.equals("function");
      return isReserved(text) ? "_" + text : text;
    }
    if (inFunctionHeader && text.equals(")")) {
      inFunctionHeader = false;
      if (mentionsArg && previous.is("...")) {
        return ") local arg = (" + literal(new ArgPacker()) + ")(...);";
      }
    }
    return SYMBOLS.indexOf(text.charAt(0)) >= 0 ? text : "@";
  }

  private void countName(String name) {
    if (names.add(name)
        && namesByHash.merge(LuaValues.string(name).hashCode(), 1, Integer::sum)
            > MAX_NAMES_OF_ONE_HASH) {
      throw tooComplex();
    }
  }

  private String literal(LuaValue value) {
    return "'" + numberOf(value) + "'";
  }

  private int numberOf(LuaValue value) {
    String key =
        value instanceof LuaString text
            ? "'" + LuaValues.javaString(text)
            : value instanceof LuaNumber ? Double.toString(value.todouble()) : "arg";
    Integer known = literalNumbers.putIfAbsent(key, literals.size());
    if (known != null) {
      return known;
    }
    literals.add(value);
    return literals.size() - 1;
  }

  private static boolean endsPrefix(Lexer.Token last) {
    return switch (last.kind()) {
      case WORD -> !KEYWORDS.contains(last.text());
      case SYMBOL -> ")]}".contains(last.text());
      case STRING -> true;
      case NUMBER, END -> false;
    };
  }

  private static boolean isReserved(String name) {
    int from = 0;
    while (from < name.length() && name.charAt(from) == '_') {
      from++;
    }
    String rest = name.substring(from);
    return rest.equals("goto") || (from > 0 && rest.equals("ENV"));
  }

  private static String unescape(String name) {
    return isReserved(name) ? name.substring(1) : name;
  }

  private static boolean containsWord(String source, String word) {
    for (int at = source.indexOf(word); at >= 0; at = source.indexOf(word, at + 1)) {
      int end = at + word.length();
      if ((at == 0 || !Characters.isWordPart(source.charAt(at - 1)))
          && (end == source.length() || !Characters.isWordPart(source.charAt(end)))) {
        return true;
      }
    }
    return false;
  }
}
