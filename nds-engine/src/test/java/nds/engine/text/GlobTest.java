package nds.engine.text;

import static nds.engine.text.NumbersTest.bytes;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Expected values are those of Redis 7.0.15. */
class GlobTest {
  @ParameterizedTest
  @CsvSource({
    "user:*, user:, true",
    "*:?, a:b:c, true",
    "*:?, a:bc, false",
    "a*b*c, abcbc, true",
    "a, A, false",
    "[a-c]x, bx, true",
    "[c-a], b, true",
    "[^a-c], b, false",
    "[], ], false",
    "[^], x, true",
    "[\\]], ], true",
    "[ab, b, true",
    "[a-], ^, true",
    "[a-], -, false",
    "[, [, false",
    "\\*, *, true",
    "\\*, a, false",
    "a\\, a\\, true",
    "[a-é], b, false",
    "[a-é], A, true",
    "*, '', false",
    "'', '', true",
    "'', a, false"
  })
  void matchesAsRedisDoes(String pattern, String text, boolean expected) {
    assertThat(Glob.of(bytes(pattern)).matches(bytes(text))).isEqualTo(expected);
    assertThat(Glob.of(bytes(pattern)).matches(bytes("<" + text + ">"), 1, text.length()))
        .isEqualTo(expected);
  }

  @ParameterizedTest
  @CsvSource({"MAX*, maxmemory, true", "[A-C], b, true", "\\A, a, true", "[\\A], a, false"})
  void ignoresCaseAsRedisDoes(String pattern, String text, boolean expected) {
    assertThat(Glob.ignoringCase(bytes(pattern)).matches(bytes(text))).isEqualTo(expected);
  }

  @ParameterizedTest
  @CsvSource({"user:42:*, user:42:", "a\\*b?, a*b", "a[bc], a", "*a, ''", "a\\, a\\"})
  void findsTheLiteralPrefix(String pattern, String prefix) {
    assertThat(Glob.of(bytes(pattern)).literalPrefix()).isEqualTo(bytes(prefix));
  }

  @Test
  void aPrefixEndsAtTheFirstLetterWhenCaseIsIgnored() {
    assertThat(Glob.ignoringCase(bytes("42:User*")).literalPrefix()).isEqualTo(bytes("42:"));
  }

  @Test
  void onlyALoneStarMatchesEverything() {
    assertThat(Glob.of(bytes("*")).matchesEverything()).isTrue();
    assertThat(Glob.of(bytes("**")).matchesEverything()).isFalse();
  }

  /** Runs that nearly fit everywhere are searched in another way, by words of 64 elements. */
  @Test
  void longRunsMatchAsARegularExpressionDoes() {
    Random random = new Random(1);
    int matches = 0;
    for (int round = 0; round < 300; round++) {
      StringBuilder pattern = new StringBuilder("*");
      for (int i = random.nextInt(200); i >= 0; i--) {
        pattern.append(List.of("a", "a", "?", "[^b]").get(random.nextInt(4)));
      }
      pattern.append("b").append("a".repeat(random.nextInt(70))).append("*c");
      String text = "a".repeat(1000) + "b" + "a".repeat(random.nextInt(70)) + "c";
      boolean expected = text.matches(pattern.toString().replace("*", ".*").replace('?', '.'));
      assertThat(Glob.of(bytes(pattern.toString())).matches(bytes(text))).isEqualTo(expected);
      matches += expected ? 1 : 0;
    }
    assertThat(matches).isBetween(100, 200);
  }

  @Test
  void manyStarsNeedNeitherStackNorAges() {
    Glob glob = Glob.of(bytes("a*".repeat(100_000) + "b"));
    assertThat(glob.matches(bytes("a".repeat(200_000)))).isFalse();
    assertThat(glob.matches(bytes("a".repeat(200_000) + "b"))).isTrue();
  }
}
