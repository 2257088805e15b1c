package nds.server.command;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class DeclarationTest {
  private final CommandTable table = new CommandTable();
  private final CommandTable.Group cmds = table.group("generic", "");

  @Test
  void theArityFollowsFromTheSyntax() {
    cmds.addContainer("box", "");
    assertThat(declare("bare").arity()).isEqualTo(1);
    assertThat(declare("fixed key LEFT|RIGHT").arity()).isEqualTo(3);
    assertThat(declare("open key [a [b c]] timeout").arity()).isEqualTo(-3);
    assertThat(declare("box|get name [name ...]").arity()).isEqualTo(-3);
  }

  @Test
  void theNamedElementFollowsFromTheSyntax() {
    assertThat(elementIndex("hset key field value [field value ...]", 6)).isEqualTo(4);
    assertThat(elementIndex("zadd key [NX] score member [score member ...]", 7)).isEqualTo(6);
    assertThat(elementIndex("zincrby key increment member", 4)).isEqualTo(3);
    assertThat(elementIndex("zrank key member [WITHSCORE]", 4)).isEqualTo(2);
    assertThat(elementIndex("geopos key [member ...]", 2)).isZero();
    assertThat(elementIndex("hget key field", 2)).as("a request that is too short").isZero();
    assertThat(declareWithKey("set key value").fetchPlan()).isNull();
  }

  private int elementIndex(String usage, int words) {
    return declareWithKey(usage).fetchPlan().elementIndex(new byte[words][]);
  }

  private Command declareWithKey(String usage) {
    return cmds.add(usage, "").runs(call -> {}, "", KeySpec.key(1, "RO"));
  }

  @Test
  void aConditionalFlagDependsOnTheRequest() {
    Command command =
        cmds.add("c [x]", "")
            .flagWhen(Flag.REPEATABLE, args -> args.length == 1)
            .runs(call -> {}, "");
    assertThat(command.has(Flag.REPEATABLE, new byte[1][])).isTrue();
    assertThat(command.has(Flag.REPEATABLE, new byte[2][])).isFalse();
  }

  @Test
  void subcommandsGetTheFlagsThatTheirContainerGivesThem() {
    cmds.addContainer("box", "", "keeps_caching");
    assertThat(declare("box|get").has(Flag.KEEPS_CACHING)).isTrue();
    assertThat(table.all().get(0).has(Flag.KEEPS_CACHING)).isFalse();
  }

  private Command declare(String usage) {
    return cmds.add(usage, "").runs(call -> {}, "");
  }
}
