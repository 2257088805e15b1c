package nds.server.replication;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import nds.engine.Position;
import nds.server.base.Text;
import nds.server.fuzz.FuzzTarget;
import nds.server.fuzz.Oracles;

/**
 * A master names a place in words, or within the files that it sends. Either way the id goes into
 * INFO and PSYNC, so a place must be valid in both forms.
 */
public final class BookmarkTarget implements FuzzTarget {
  @Override
  public List<byte[]> seeds() {
    String id = "0123456789abcdef".repeat(3).substring(8);
    return List.of(new ReplicationPosition(id, 1234, 3).encode(), Text.bytes(id + " 1234 3"));
  }

  @Override
  public boolean check(byte[] input) throws Exception {
    String[] words = Text.of(input).split(" ", 3);
    ReplicationPosition place =
        Oracles.parsed(
            input,
            () ->
                words.length == 3
                    ? ReplicationPosition.parse(words[0], words[1], words[2])
                    : ReplicationPosition.of(new Position(1, input)),
            IOException.class);
    if (place == null) {
      return false;
    }
    assertThat(ReplicationPosition.of(new Position(1, place.encode()))).isEqualTo(place);
    assertThat(place.id()).matches("\\p{XDigit}{40}");
    assertThat(place.offset()).isNotNegative();
    assertThat(place.database()).isNotNegative();
    return true;
  }
}
