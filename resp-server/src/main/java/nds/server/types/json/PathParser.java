package nds.server.types.json;

import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import nds.engine.text.Numbers;
import nds.engine.types.json.JsonNode;
import nds.engine.types.json.JsonText;
import nds.server.base.Text;
import nds.server.command.CommandError;

/** Parses JSONPath, and the older paths, which mean the same once they have a $ in front. */
final class PathParser {
  private static final int MAX_NESTED_FILTERS = 8;
  private static final int MAX_NESTED_PARENTHESES = 64;
  private static final String NAME_PUNCTUATION = "-_`~+#%$^/:";
  private static final int END = -1;

  private final byte[] text;
  private int at;
  private int filters;
  private int parentheses;

  private PathParser(byte[] text) {
    this.text = text;
  }

  static JsonPath parse(byte[] text) {
    if (!JsonText.isUtf8(text)) {
      throw CommandError.of("invalid path: it is not UTF-8");
    }
    PathParser parser = new PathParser(text);
    boolean isLegacy =
        text.length == 0 || text[0] != '$' || (text.length > 1 && text[1] != '.' && text[1] != '[');
    List<Step> steps = new ArrayList<>();
    if (!isLegacy || (text.length == 1 && text[0] == '.')) {
      parser.at = 1;
    } else if (parser.peek() != '.') {
      steps.add(parser.readSelector());
    }
    parser.readSteps(steps);
    if (parser.peek() != END) {
      throw parser.expected("'.' or '['");
    }
    return new JsonPath(steps, isLegacy);
  }

  private void readSteps(List<Step> steps) {
    for (int next = peek(); next == '.' || next == '['; next = peek()) {
      if (accept("..")) {
        steps.add(new Step.Descendants());
      } else {
        accept(".");
      }
      steps.add(readSelector());
    }
  }

  private Step readSelector() {
    if (accept("*")) {
      return new Step.All();
    }
    if (accept("[")) {
      Step step = readInBrackets();
      require("]");
      return step;
    }
    int from = at;
    while (at < text.length && isInName(text[at] & 0xff)) {
      at++;
    }
    if (at == from) {
      throw expected("a name, '*' or '['");
    }
    return new Step.Names(List.of(Arrays.copyOfRange(text, from, at)));
  }

  private Step readInBrackets() {
    if (accept("*")) {
      return new Step.All();
    }
    if (accept("?")) {
      if (++filters > MAX_NESTED_FILTERS) {
        throw fault("filters may be nested " + MAX_NESTED_FILTERS + " deep");
      }
      Step filter = new Step.Filter(readAlternatives());
      filters--;
      return filter;
    }
    if (isAtString()) {
      List<byte[]> names = new ArrayList<>();
      do {
        names.add(readString());
      } while (accept(","));
      return new Step.Names(names);
    }
    if (!isAtNumber() && peek() != ':') {
      throw expected("an index, a slice, a quoted name, '*' or '?'");
    }
    long first = isAtNumber() ? readIndex() : 0;
    if (accept(":")) {
      return readSlice(first);
    }
    List<Long> indexes = new ArrayList<>();
    indexes.add(first);
    while (accept(",")) {
      indexes.add(readIndex());
    }
    return new Step.Indexes(indexes);
  }

  private Step readSlice(long start) {
    long end = isAtNumber() ? readIndex() : Long.MAX_VALUE;
    long stride = accept(":") && isAtNumber() ? readIndex() : 1;
    if (stride <= 0) {
      throw fault("a slice's step must be positive");
    }
    return new Step.Slice(start, end, stride);
  }

  private Condition readAlternatives() {
    List<Condition> alternatives = new ArrayList<>();
    do {
      List<Condition> all = new ArrayList<>();
      do {
        all.add(readTest());
      } while (accept("&&"));
      alternatives.add(all.size() == 1 ? all.get(0) : new Condition.AllOf(all));
    } while (accept("||"));
    return alternatives.size() == 1 ? alternatives.get(0) : new Condition.AnyOf(alternatives);
  }

  private Condition readTest() {
    if (accept("(")) {
      if (++parentheses > MAX_NESTED_PARENTHESES) {
        throw fault("parentheses may be nested " + MAX_NESTED_PARENTHESES + " deep");
      }
      Condition inner = readAlternatives();
      require(")");
      parentheses--;
      return inner;
    }
    Condition.Operand left = readOperand();
    for (Condition.Operator operator : Condition.Operator.values()) {
      if (accept(operator.symbol)) {
        return new Condition.Comparison(left, operator, readOperand());
      }
    }
    return new Condition.Exists(left);
  }

  private Condition.Operand readOperand() {
    boolean isFromRoot = accept("$");
    if (!isFromRoot && !accept("@")) {
      return new Condition.Literal(readLiteral());
    }
    List<Step> steps = new ArrayList<>();
    // The first dot may be left out.
    if (peek() == '*' || isInName(peek())) {
      steps.add(readSelector());
    }
    readSteps(steps);
    return new Condition.Query(isFromRoot, steps);
  }

  private JsonNode readLiteral() {
    if (isAtString()) {
      return JsonNode.ofString(readString());
    } else if (isAtNumber()) {
      return readNumber();
    } else if (accept("true")) {
      return JsonNode.of(true);
    } else if (accept("false")) {
      return JsonNode.of(false);
    } else if (accept("null")) {
      return JsonNode.NULL;
    }
    throw expected("'@', '$', a number, a string, true, false or null");
  }

  private JsonNode readNumber() {
    int from = at;
    skipInteger();
    if (at < text.length && text[at] == '.') {
      at++;
      skipDigits();
    }
    byte[] digits = Arrays.copyOfRange(text, from, at);
    if (Numbers.isLong(digits)) {
      return JsonNode.of(Numbers.parseLong(digits));
    }
    double number = Double.parseDouble(Text.of(digits));
    if (!Double.isFinite(number)) {
      throw fault("the number is out of range");
    }
    return JsonNode.of(number);
  }

  /** An index that is too large for a long counts as the largest, or the smallest. */
  private long readIndex() {
    boolean isNegative = peek() == '-';
    int from = isNegative ? at + 1 : at;
    skipInteger();
    long magnitude = 0;
    for (int i = from; i < at; i++) {
      magnitude =
          magnitude >= Long.MAX_VALUE / 10 ? Long.MAX_VALUE : 10 * magnitude + text[i] - '0';
    }
    return isNegative ? -magnitude : magnitude;
  }

  private void skipInteger() {
    accept("-");
    if (at < text.length && text[at] == '0') {
      at++;
    } else {
      skipDigits();
    }
  }

  private void skipDigits() {
    int from = at;
    while (at < text.length && isDigit(text[at])) {
      at++;
    }
    if (at == from) {
      throw expected("a digit");
    }
  }

  /** A backslash escapes only itself and the string's own kind of quote. */
  private byte[] readString() {
    if (!isAtString()) {
      throw expected("a quoted name");
    }
    byte quote = text[at++];
    ByteArrayOutputStream string = new ByteArrayOutputStream();
    for (; at < text.length && text[at] != quote; at++) {
      if (text[at] == '\\' && (++at == text.length || (text[at] != quote && text[at] != '\\'))) {
        throw expected("a backslash or a quote after a backslash");
      }
      string.write(text[at]);
    }
    if (at == text.length) {
      throw expected("a closing quote");
    }
    at++;
    return string.toByteArray();
  }

  private boolean isAtString() {
    return peek() == '"' || peek() == '\'';
  }

  private boolean isAtNumber() {
    return peek() == '-' || isDigit(peek());
  }

  /** Skips spaces, and returns the byte after them. */
  private int peek() {
    while (at < text.length && text[at] == ' ') {
      at++;
    }
    return at < text.length ? text[at] & 0xff : END;
  }

  private boolean accept(String token) {
    peek();
    for (int i = 0; i < token.length(); i++) {
      if (at + i == text.length || text[at + i] != token.charAt(i)) {
        return false;
      }
    }
    at += token.length();
    return true;
  }

  private void require(String token) {
    if (!accept(token)) {
      throw expected("'" + token + "'");
    }
  }

  private CommandError expected(String what) {
    return fault("expected " + what);
  }

  private CommandError fault(String cause) {
    return CommandError.of("invalid path at position " + at + ": " + cause);
  }

  private static boolean isDigit(int letter) {
    return letter >= '0' && letter <= '9';
  }

  private static boolean isInName(int letter) {
    return letter >= 0x80
        || Character.isLetterOrDigit(letter)
        || NAME_PUNCTUATION.indexOf(letter) >= 0;
  }
}
