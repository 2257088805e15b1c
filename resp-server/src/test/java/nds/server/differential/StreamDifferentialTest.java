package nds.server.differential;

import nds.server.testing.SideBySide;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class StreamDifferentialTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide();

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void randomCommandsAgreeWithRedis(int protocol) {
    BOTH.useProtocol(protocol);
    RandomRun.run(BOTH, protocol, 700, new StreamGenerator());
  }
}
