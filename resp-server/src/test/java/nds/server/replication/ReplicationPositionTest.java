package nds.server.replication;

import static org.assertj.core.api.Assertions.assertThat;

import nds.engine.Position;
import org.junit.jupiter.api.Test;

class ReplicationPositionTest {
  private static final String ID = "0123456789".repeat(4);

  @Test
  void aMastersFilesCannotNameAPlaceThatItsWordsCouldNot() {
    assertThat(stored(new ReplicationPosition(ID, 5, 3)))
        .isEqualTo(new ReplicationPosition(ID, 5, 3));
    assertThat(stored(new ReplicationPosition(ID.substring(13) + "\r\nrole:master", 5, 3)))
        .isNull();
    assertThat(stored(new ReplicationPosition(ID, -5, 3))).isNull();
    assertThat(stored(new ReplicationPosition(ID, 5, -3))).isNull();
  }

  private static ReplicationPosition stored(ReplicationPosition place) {
    return ReplicationPosition.of(new Position(1, place.encode()));
  }
}
