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
    assertThat(declare("hset key field value [field value ...]").elementIndex(6)).isEqualTo(2);
    assertThat(declare("zadd key [NX] score member [score member ...]").elementIndex(6))
        .isEqualTo(5);
    assertThat(declare("zincrby key increment member").elementIndex(4)).isEqualTo(3);
    assertThat(declare("set key value").elementIndex(3)).isZero();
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
