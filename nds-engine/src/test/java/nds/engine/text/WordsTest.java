package nds.engine.text;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static nds.engine.text.NumbersTest.bytes;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class WordsTest {
  /** The quotes around the line show up any read outside the range. */
  private static List<String> split(String line) {
    List<byte[]> words = Words.split(bytes('"' + line + '"'), 1, line.length() + 1);
    return words == null ? null : words.stream().map(word -> new String(word, ISO_8859_1)).toList();
  }

  @Test
  void splitsAtBlanks() {
    assertThat(split(" set\tk  v\\n\r\n")).containsExactly("set", "k", "v\\n");
    assertThat(split(" \t")).isEmpty();
    assertThat(split("a b\0c d")).containsExactly("a", "b");
  }

  @Test
  void readsQuotes() {
    assertThat(split("\"a b\" '' x\"y z\"")).containsExactly("a b", "", "xy z");
    assertThat(split("\"\\xfF\\n\\a\\\"\\q\\xZ1\"")).containsExactly("ÿ\n\007\"qxZ1");
    assertThat(split("'it\\'s \\n'")).containsExactly("it's \\n");
  }

  @ParameterizedTest
  @ValueSource(strings = {"\"open", "'open", "\"a\"b", "'a'b", "\"a\\\"", "\"a\\", "it's"})
  void refusesUnbalancedQuotes(String line) {
    assertThat(split(line)).isNull();
  }
}
