package nds.tools.bench;

import static org.assertj.core.api.Assertions.assertThat;

import nds.server.testing.NdsServer;
import nds.tools.process.RespClient;
import org.junit.jupiter.api.Test;

class LargeValueTest {
  @Test
  void everyTypeReadsBackTheDocumentsThatWereAdded() throws Exception {
    try (NdsServer server = NdsServer.start();
        RespClient connection = new RespClient(server.port())) {
      for (LargeValue value : LargeValue.values()) {
        value.build(connection, 600);
        assertThat(connection.call("TYPE", value.key())).isEqualTo(value.key());
        assertThat(value.scan(connection)).as(value.key()).isEqualTo(600);
      }
    }
  }
}
