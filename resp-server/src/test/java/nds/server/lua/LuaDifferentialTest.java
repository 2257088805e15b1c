package nds.server.lua;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Stream;
import nds.server.differential.Dice;
import nds.server.testing.Peer;
import nds.server.testing.RedisProcess;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Runs the same Lua here and in a real Redis. */
class LuaDifferentialTest {
  private static final int ROUNDS = Integer.getInteger("nds.lua.rounds", 500);

  private static RedisProcess redis;
  private static RespClient client;

  private final Sandbox sandbox = new Sandbox();
  private final Dice dice = new Dice(51);

  @BeforeAll
  static void startRedis() {
    redis = RedisProcess.start(Peer.REDIS_8_8);
    client = new RespClient(redis.port());
  }

  @AfterAll
  static void stopRedis() {
    client.close();
    redis.close();
  }

  @ParameterizedTest
  @ValueSource(strings = {"language.txt", "libraries.txt"})
  void snippets(String file) {
    compare(
        resource(file)
            .lines()
            .filter(line -> !line.startsWith("-- "))
            .map(line -> line.replace("<NL>", "\n"))
            .toList());
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "\n\nerror('x')",
        "local function f()\nreturn nothing\nend\nf()",
        "\nlocal x = nil + 1",
        "\nerror({err = 'MINE text'})",
        "error(12)",
        "local function f()\nreturn error('x') end\nreturn f()",
        "local function f()\nlocal g\nreturn g() end\nreturn f()",
        "\nlocal g return g()",
        "local t = {}\nfor i = 1, 2 do\nt[i].x = 1 end",
        "error(true)",
        "\nreturn ('x'):rep()",
        "\ntable.sort({1, 2}, function()\nerror('x', 0) end)",
        "loadstring('\\nerror(1)', '@inner')()",
        "local f = coroutine.wrap(function()\nerror('x') end)\nf()",
        "string.gsub('a', 'a', error)"
      })
  void anUncaughtErrorHasRedisPosition(String script) {
    LuaFailure error = sandbox.failure(script);
    assertThat(client.call("EVAL", script, 0).text().replaceFirst(" script: \\w+,", ""))
        .isEqualTo(
            (error.value().istable() ? "" : "ERR ")
                + (error.getMessage() + " on " + error.source() + ":" + error.line() + "."));
  }

  @Test
  void theGeneratorStartsAsInRedisAndRunsOn() {
    try (RedisProcess fresh = RedisProcess.start(Peer.REDIS_8_8);
        RespClient other = new RespClient(fresh.port())) {
      String script = "return tostring(math.random())";
      for (int i = 0; i < 3; i++) {
        assertThat(sandbox.run(script)).isEqualTo(other.call("EVAL", script, 0).text());
      }
    }
  }

  @Test
  void formats() {
    compareRandom(
        () ->
            "return string.format('[%"
                + some(3, "-", "+", " ", "#", "0")
                + dice.pick("", "", "1", "8", "25")
                + dice.pick("", "", ".", ".0", ".1", ".3", ".14", ".20")
                + dice.pick("d", "i", "u", "o", "x", "X", "c", "e", "E", "f", "g", "G", "s", "q")
                + ("]', " + number() + ")"));
  }

  @Test
  void numbers() {
    compareRandom(
        () -> {
          String text =
              some(
                  5,
                  "0",
                  "1",
                  "9",
                  "25",
                  ".",
                  "e",
                  "E",
                  "-",
                  "+",
                  " ",
                  "0x",
                  "f",
                  "p",
                  "inf",
                  "nan",
                  "(",
                  ")",
                  "\\t",
                  "\\0",
                  "99999999999",
                  "308");
          return "local a, b, s = %s, %s, '%s' return a .. '', a %% b, a / b, tonumber(s), tonumber(s, %d)"
              .formatted(number(), number(), text, dice.between(2, 36));
        });
  }

  @Test
  void patterns() {
    compareRandom(
        () -> {
          String subject = some(10, "a", "a", "b", "1", " ", "(", ")", "-", "]", "\\0", "\\200");
          String pattern =
              some(
                  6, "a", "b", ".", ".", "%a", "%D", "%s", "%p", "%z", "[ab]", "[^a]", "[a-]", "*",
                  "+", "-", "?", "(", ")", "(.)", "(a*)", "()", "^", "$", "%1", "%b()", "%f[%w]",
                  "[", "]", "%");
          return """
              local s, p, all = '%s', '%s', {}
              return {pcall(string.find, s, p, %d)}, {pcall(string.match, s, p)},
                {pcall(string.gsub, s, p, '<%%1>')},
                pcall(function() for a, b in s:gmatch(p) do all[#all + 1] = {a, b} end end), all
              """
              .formatted(subject, pattern, dice.between(-4, 6));
        });
  }

  @Test
  void tables() {
    compareRandom(
        () -> {
          StringBuilder script = new StringBuilder("local t = " + table(1) + " ");
          for (int i = dice.below(40); i > 0; i--) {
            String item = dice.pick("nil", "nil", "1", "2.5", "'3'", "'x'", "true");
            script.append("t[" + key() + "] = " + item + " ");
          }
          return script
              + "for k, v in pairs(t) do if v == 1 then t[k] = nil end end "
              + "return t, (#t == 0 or t[#t] ~= nil) and t[#t + 1] == nil";
        });
  }

  @Test
  void theLengthOfAListWithHoles() {
    compareRandom(
        () -> {
          String items = some(12, "1, ", "1, ", "nil, ") + dice.pick("1", "nil");
          return "return #{%s}, #{(function(...) return ... end)(%s)}".formatted(items, items);
        });
  }

  @Test
  void encoders() {
    compareRandom(
        () ->
            """
            local v = %s
            local ok, json = pcall(cjson.encode, v)
            local function sorted(text)
              local bytes = {text:byte(1, -1)}
              table.sort(bytes)
              return string.char(unpack(bytes))
            end
            local packed = cmsgpack.pack(v)
            return ok and sorted(json), ok and cjson.decode(json), sorted(packed), cmsgpack.unpack(packed)
            """
                .formatted(value(3)));
  }

  @Test
  void decoders() {
    compareRandom(
        () -> {
          String json =
              some(
                  7,
                  "[",
                  "[",
                  "]",
                  "{",
                  "}",
                  "{\"k\":",
                  ":",
                  ",",
                  "\"",
                  "\"a\"",
                  "1",
                  "0",
                  "-",
                  ".",
                  "e",
                  " ",
                  "true",
                  "null",
                  "nan",
                  "x",
                  "+",
                  "\\\\",
                  "\\\\u00e9",
                  "\\\\ud83d",
                  "\\\\ude00");
          StringBuilder packed = new StringBuilder();
          for (int i = dice.below(12); i > 0; i--) {
            packed.append("\\").append(dice.oneIn(2) ? dice.below(4) : dice.between(0x80, 0xe1));
          }
          return "return {pcall(cjson.decode, '%s')}, pcall(cmsgpack.unpack, '%s')"
              .formatted(json, packed);
        });
  }

  @Test
  void structs() {
    compareRandom(
        () -> {
          String format =
              some(
                  5, "<", ">", "!", "!2", " ", "b", "B", "h", "H", "i", "I", "i3", "I5", "i8",
                  "I12", "l", "L", "T", "f", "d", "x", "s", "c", "c2", "c0");
          return """
              local format = '%s'
              local ok, packed = pcall(struct.pack, format, %s, %s, %s, %s, %s)
              return packed, {pcall(struct.size, format)}, pcall(struct.unpack, format, packed)
              """
              .formatted(format, number(), number(), number(), number(), number());
        });
  }

  private String some(int most, String... pieces) {
    StringBuilder text = new StringBuilder();
    for (int i = dice.between(0, most); i > 0; i--) {
      text.append(dice.pick(pieces));
    }
    return text.toString();
  }

  private String number() {
    String sign = dice.oneIn(3) ? "-" : "";
    return switch (dice.below(6)) {
      case 0 -> sign + dice.between(1, 300);
      case 1 -> sign + dice.below(1000) + "." + dice.between(1, 9999);
      case 2 -> sign + "(2^" + dice.below(66) + dice.pick(")", " + 1)", " - 0.5)");
      case 3 -> sign + dice.between(1, 999_999_999) + "e" + dice.between(-20, 20);
      case 4 -> sign + dice.between(1, 99) + "/" + dice.between(1, 64);
      default -> dice.pick("0", "0.5", "2.5", "1e308", "1e-310", "1/0", "-1/0", "99999999999999.5");
    };
  }

  private String key() {
    return switch (dice.below(8)) {
      case 0, 1, 2 -> "'k" + dice.below(30) + "'";
      case 3 -> dice.between(-3, 50) + dice.pick("", ".5");
      default -> Integer.toString(dice.between(1, 12));
    };
  }

  private String value(int depth) {
    return switch (dice.below(depth == 0 ? 3 : 6)) {
      case 0 -> number();
      case 1 -> "'" + some(4, "a", "/", "\"", "\\n", "\\0", "\\127", "\\233") + "'";
      case 2 -> dice.pick("true", "false", "nil", "cjson.null");
      default -> table(depth);
    };
  }

  private String table(int depth) {
    boolean keyed = dice.oneIn(2);
    List<String> entries = new ArrayList<>();
    for (int i = dice.below(6); i > 0; i--) {
      entries.add((keyed && !dice.oneIn(4) ? "[" + key() + "] = " : "") + value(depth - 1));
    }
    return "{" + String.join(", ", entries) + "}";
  }

  private void compareRandom(Supplier<String> snippets) {
    compare(Stream.generate(snippets).limit(ROUNDS).toList());
  }

  private void compare(List<String> snippets) {
    String harness = resource("show.lua");
    LuaScript compiled = Sandbox.compile(harness);
    String digest = client.call("SCRIPT", "LOAD", harness).text();
    snippets.forEach(snippet -> client.send("EVALSHA", digest, 0, snippet));
    List<String> differences = new ArrayList<>();
    List<String> replies = snippets.stream().map(snippet -> client.read().text()).toList();
    for (int i = 0; i < snippets.size() && differences.size() < 20; i++) {
      String snippet = snippets.get(i);
      String expected = replies.get(i);
      String actual = sandbox.run(compiled, snippet);
      if (!actual.equals(expected)) {
        differences.add("\n" + snippet + "\n  Redis: " + expected + "\n  here:  " + actual);
      }
    }
    assertThat(differences).isEmpty();
  }

  private static String resource(String name) {
    try (InputStream in = LuaDifferentialTest.class.getResourceAsStream(name)) {
      return new String(in.readAllBytes(), ISO_8859_1);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
