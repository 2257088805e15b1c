package nds.server.differential;

import nds.server.testing.Peer;
import nds.server.testing.SideBySide;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class FieldExpiryRunTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);

  @Test
  void randomCommandsGetTheRepliesOfRedis() {
    RandomRun.run(BOTH, 0, 600, new FieldExpiryGenerator());
  }
}
