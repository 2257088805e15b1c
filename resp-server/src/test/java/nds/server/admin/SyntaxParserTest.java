package nds.server.admin;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SyntaxParserTest {
  @ParameterizedTest
  @CsvSource({
    "key value [key value ...] end, BLOCK(key value)+ end",
    "[key [key ...]] [other ...], key+? other+?",
    "[AGGREGATE MIN|MAX] id|$, BLOCK(AGGREGATE ONE_OF(MIN MAX))? ONE_OF(id $)",
    "[EX seconds|KEEPTTL], ONE_OF(BLOCK(EX seconds) KEEPTTL)?",
    "<BY a|AT b c> d, ONE_OF(BLOCK(BY a) BLOCK(AT b c)) d"
  })
  void readsTheStructure(String syntax, String structure) {
    assertThat(show(SyntaxParser.parse(syntax))).isEqualTo(structure);
  }

  private static String show(List<Parameter> parameters) {
    return parameters.stream()
        .map(
            each ->
                (each.parts().isEmpty()
                        ? each.name()
                        : each.kind() + "(" + show(each.parts()) + ")")
                    + (each.repeats() ? "+" : "")
                    + (each.optional() ? "?" : ""))
        .collect(joining(" "));
  }
}
