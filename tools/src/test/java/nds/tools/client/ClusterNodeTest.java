package nds.tools.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import nds.tools.client.ClusterNode.OpenSlot;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ClusterNodeTest {
  @Test
  void aMastersLineHasItsSlotsAndTheirMoves() throws IOException {
    ClusterNode node =
        ClusterNode.parse(
            "a ::1:7000@17000,name myself,master - 0 0 1 connected 0-2 9 [9->-b] [5-<-c]");

    assertThat(node.host()).isEqualTo("::1");
    assertThat(node.port()).isEqualTo(7000);
    assertThat(node.isMaster()).isTrue();
    assertThat(node.slots().stream()).containsExactly(0, 1, 2, 9);
    assertThat(node.openSlots())
        .containsExactly(new OpenSlot(9, "a", "b"), new OpenSlot(5, "c", "a"));
  }

  @ParameterizedTest
  @CsvSource({"'slave,fail', true", "'slave,fail?', true", "'slave,nofailover', false"})
  void aReplicasLineNamesItsMaster(String flags, boolean isFailing) throws IOException {
    ClusterNode node = ClusterNode.parse("b :0@0 " + flags + " a 0 0 1 disconnected");

    assertThat(node.isMaster()).isFalse();
    assertThat(node.masterId()).isEqualTo("a");
    assertThat(node.isFailing()).isEqualTo(isFailing);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"", "a host master - 0 0 1 connected", "a h:1@2 master - 0 0 1 connected x"})
  void anUnreadableLineIsQuoted(String line) {
    assertThatThrownBy(() -> ClusterNode.parse(line))
        .hasMessage("cannot read this line of CLUSTER NODES: \"" + line + "\"");
  }
}
