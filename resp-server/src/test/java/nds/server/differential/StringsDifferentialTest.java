package nds.server.differential;

import nds.server.testing.SideBySide;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class StringsDifferentialTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide();

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void stringsAndBitmaps(int protocol) {
    BOTH.useProtocol(protocol);
    RandomRun.run(BOTH, protocol, 1500, new StringGenerator(), new BitmapGenerator());
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void hyperLogLogs(int protocol) {
    BOTH.useProtocol(protocol);
    RandomRun.run(BOTH, protocol, 600, new HyperLogLogGenerator());
  }
}
