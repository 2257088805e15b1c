package nds.server;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.Stream;
import nds.engine.ValueType;
import nds.server.command.CommandTable;
import org.junit.jupiter.api.Test;

class DataCommandsTest {
  @Test
  void declaresEveryTypeOfTheEngine() {
    CommandTable table = new CommandTable();
    DataCommands.register(table);
    assertThat(Stream.of(ValueType.values()).map(type -> table.type(type).name()))
        .containsExactlyInAnyOrder(
            "string",
            "list",
            "set",
            "zset",
            "hash",
            "stream",
            "array",
            "ReJSON-RL",
            "MBbloom--",
            "MBbloomCF");
  }
}
