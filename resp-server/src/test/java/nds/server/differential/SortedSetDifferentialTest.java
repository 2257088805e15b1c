package nds.server.differential;

import nds.server.testing.SideBySide;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SortedSetDifferentialTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide();

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void sortedSetsAnswerAsInRedis(int protocol) {
    BOTH.useProtocol(protocol);
    RandomRun.run(BOTH, protocol, 1000, new SortedSetGenerator());
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void placesAnswerAsInRedis(int protocol) {
    BOTH.useProtocol(protocol);
    RandomRun.run(BOTH, protocol, 400, new GeoGenerator());
  }
}
