package nds.server.types.array;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import nds.server.testing.Peer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.server.testing.SideBySide;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** ARGREP's patterns, beside Redis and at their worst. */
class ArraySearchTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);

  private static final int SEEDS = Integer.getInteger("nds.seeds", 1);

  /**
   * Each anchor is tied to a byte, because Redis mistakes an optional anchor for a required one.
   */
  private static final List<String> TOKENS =
      List.of(
          ("a a a b b A 1 - _ . . ^a ^. (b$) (.$) ( ( ) ) | * + ? {2} {1,2} {,1} {2,} [ab] [^a] [a-] [Z-b] [ ]"
                  + " [[:upper:]] [^[:alpha:]] \\w \\W \\d \\S \\<a (.\\>) \\b. \\B. \\. \\x2e \\n (?i) (?-i) (?: (?i:a) (?n)")
              .split(" "));

  @Test
  void syntaxAndItsErrors() {
    fill(new Random(0));
    String patterns =
        """
        ( ) a) () a| * a** a*+ a+? a{ a{1 a{} a{,} a{2,1} a{255} a{256} a{99999999999} a{x} a{1}*
        ^a{1}{2}b a{1,2,3} a{0}b [ [] []] [^]] [b-a] [a-b-c] [--a] [\\d] [[:x:]] [[:blank:]] [[:digit]
        [[:digit:]-z] [[.a.]] [[=a=]] [[:punct:]] [[:cntrl:]] [[:space:]] [[:graph:]]$ [[:print:]]$
        [[:xdigit:]]{3} \\ (a)\\1 \\bb \\Bb \\b \\B a\\b \\x{41} \\x{ \\x{100} \\xe9 \\Q.\\E \\Qa.
        \\q (?#x)ab (?#x (?U)ab (?x) (?i (?=a) (?) (?i)a) (a(?i)B|1)b ((?i)a)B (a*)*b (a|b|)+1
        """;
    for (String pattern : patterns.strip().split("\\s+", -1)) {
      BOTH.sameCall("ARGREP", "a", "-", "+", "RE", pattern);
    }
  }

  @Test
  void randomPatterns() {
    Random random = new Random(1);
    fill(random);
    for (int round = 0; round < 1000 * SEEDS; round++) {
      StringBuilder pattern = new StringBuilder();
      random
          .ints(1 + random.nextInt(6), 0, TOKENS.size())
          .forEach(i -> pattern.append(TOKENS.get(i)));
      String option = random.nextInt(4) == 0 ? "NOCASE" : "OR";
      BOTH.sameCall("ARGREP", "a", "-", "+", "RE", pattern.toString(), option);
      if (round % 5 == 0) {
        BOTH.sameCall("ARGREP", "a", "-", "+", "MATCH", text(random, "aabA", 4), option);
      }
    }
  }

  @Test
  void patternsThatDefeatBacktrackingAreAnswered() {
    RespClient client = BOTH.ndsClient();
    client.call("ARSET", "a", 0, "a".repeat(1_000_000));
    String nested = "(".repeat(1023) + "b" + ")".repeat(1023);
    for (String pattern : List.of("(a*)*b", "(a|aa)+b", "(.*a){20}b", "(a?){200}a{200}b", nested)) {
      assertThat(client.call("ARGREP", "a", "-", "+", "RE", pattern)).isEqualTo(Reply.array());
    }
    assertThat(client.call("ARGREP", "a", "-", "+", "MATCH", "a".repeat(500_000) + "b"))
        .isEqualTo(Reply.array());
  }

  @Test
  void patternsThatNeedTooMuchAreRefused() {
    RespClient client = BOTH.ndsClient();
    StringBuilder noise = new StringBuilder();
    new Random(2).ints(50_000, 'a', 'c').forEach(noise::appendCodePoint);
    client.call("ARSET", "a", 0, noise.toString());
    assertThat(client.line("ARGREP a - + RE ((a{255}){255}){255}").text()).contains("too large");
    for (String patterns :
        List.of(
            " RE a(.{255}){255}c",
            " RE (a{255}){255}".repeat(250),
            (" GLOB *" + "c".repeat(1000) + "*").repeat(250))) {
      assertThat(client.line("ARGREP a - +" + patterns).text()).contains("need too much work");
    }
    client.call("ARSET", "long", 0, "a".repeat(1_100_000));
    assertThat(client.line("ARGREP long - +" + " MATCH b".repeat(250)).text())
        .contains("too much work");
    assertThat(client.line("ARGREP a - + RE a.{12}c|b{5}a$|^.").items()).hasSize(1);
  }

  /** The pattern has more states than the cache holds, and matches only at the text's end. */
  @Test
  void aMatchSurvivesTheClearingOfCachedStates() {
    StringBuilder noise = new StringBuilder();
    new Random(3).ints(30_000, 'a', 'c').forEach(noise::appendCodePoint);
    BOTH.sameCall(
        "ARSET", "a", 0, noise + "a" + "b".repeat(16) + "c", noise + "b".repeat(17) + "c");
    assertThat(BOTH.same("ARGREP a - + RE a.{16}c")).isEqualTo(Reply.array(Reply.integer(0)));
  }

  private static void fill(Random random) {
    List<Object> args = new ArrayList<>(List.of("ARSET", "a", 0));
    Stream.generate(() -> text(random, "aaabbAB1 -_.)]\n\u00e9", 6)).limit(80).forEach(args::add);
    BOTH.sameCall(args.toArray());
  }

  private static String text(Random random, String letters, int maxLength) {
    StringBuilder text = new StringBuilder();
    random
        .ints(random.nextInt(maxLength + 1), 0, letters.length())
        .forEach(i -> text.append(letters.charAt(i)));
    return text.toString();
  }
}
