package nds.server.migrate;

import static nds.server.migrate.Payloads.hex;
import static nds.server.migrate.Payloads.seal;
import static nds.server.migrate.RdbBytes.text;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import nds.engine.Engine;
import nds.engine.EngineOptions;
import nds.server.testing.Fleet;
import nds.server.testing.Peer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.snapshot.rdb.RdbReader;
import nds.snapshot.rdb.RdbSummary;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

/** Later RDB versions, modules' records, and bytes that Redis and Valkey read differently. */
class NewerRecordsTest {
  private static final String KEY = "00 016b 0176";

  /** One class of metadata, named "Meta", with the number 5. Its lowest bit makes it optional. */
  private static final String OPTIONAL_METADATA = "f3 01 015aeb31 0205 00";

  private static final String REQUIRED_METADATA = "f3 01 005aeb31 0205 00";

  @RegisterExtension final Fleet fleet = new Fleet();
  @TempDir Path dir;

  private final List<String> warnings = new ArrayList<>();
  private int loads;

  @Test
  void aLaterVersionLoadsIfAllItsRecordsAreKnown() throws IOException {
    assertThat(load("REDIS0015", KEY).keys()).isOne();
    assertThat(load("VALKEY081", KEY).keys()).isOne();
    assertThat(warnings)
        .hasSize(2)
        .allMatch(warning -> warning.contains("is later than NDS knows"));
    assertThatThrownBy(() -> load("REDIS0015", KEY + "1d 0161 00"))
        .hasMessageContainingAll("record type 29 is unknown", "version 15", "upgrade", "offset 15");
    assertThatThrownBy(() -> load("REDIS0015", "f2 00")).hasMessageContaining("record type 242");
  }

  @Test
  void valkeysBytesAreNotReadAsRedisMeansThem() {
    assertThatThrownBy(() -> load("VALKEY081", "17 0161 00"))
        .hasMessageContaining("record type 23 is unknown");
    assertThatThrownBy(() -> load("VALKEY080", OPTIONAL_METADATA + KEY))
        .hasMessageContainingAll("importing slots", "finish or cancel");
  }

  @Test
  void aModulesAuxiliaryRecordIsLeftOutWithAWarning() throws IOException {
    assertThat(load("REDIS0014", "f7 810000000000000401 0202 050178 00" + KEY).keys()).isOne();
    assertThat(warnings)
        .containsExactly("the auxiliary data of the module type AAAAAAAAB was left out");
  }

  @Test
  void metadataOfAKeyIsLeftOutOnlyIfItsModuleOrTheOperatorAllows() throws IOException {
    assertThat(load("REDIS0013", "fc 00000000ffff0000" + OPTIONAL_METADATA + KEY).keys()).isOne();
    assertThat(warnings)
        .containsExactly("in the key \"k\", metadata of the module class Meta was left out");
    String refusal = "the key \"k\" in database 3 has metadata of the module class Meta";
    String records = "fe03" + REQUIRED_METADATA + KEY;
    assertThatThrownBy(() -> load("REDIS0014", records)).hasMessageStartingWith(refusal);
    RdbSummary summary = load("REDIS0014", records, true);
    assertThat(summary.keys()).isOne();
    assertThat(summary.skipped()).containsExactly(refusal);
  }

  @Test
  void payloadsWithMetadataFareAsInRedisAndLaterOnesAreTried() {
    RespClient nds = fleet.client(fleet.nds().port());
    for (RespClient server : List.of(fleet.client(fleet.redis(Peer.REDIS_8_8).port()), nds)) {
      assertThat(server.call("RESTORE", "a", 0, seal(hex(OPTIONAL_METADATA + "00 0176"), 14)))
          .isEqualTo(Reply.OK);
      assertThat(server.line("GET a").text()).isEqualTo("v");
      assertThat(
              server
                  .call("RESTORE", "a", 0, seal(hex(REQUIRED_METADATA + "00 0177"), 14), "REPLACE")
                  .text())
          .startsWith("ERR Bad data format");
      assertThat(server.line("GET a").text()).isEqualTo("v");
    }
    assertThat(nds.call("RESTORE", "b", 0, seal(hex("00 0176"), 15))).isEqualTo(Reply.OK);
    assertThat(nds.call("RESTORE", "c", 0, seal(hex("1d 00"), 15)).text())
        .contains("record type 29 is unknown", "version 15");
  }

  private RdbSummary load(String header, String records) throws IOException {
    return load(header, records, false);
  }

  private RdbSummary load(String header, String records, boolean skips) throws IOException {
    byte[] file = hex(text(header) + records + "ff 0000000000000000");
    try (Engine engine = Engine.open(new EngineOptions(dir.resolve("data" + loads++)))) {
      return RdbReader.load(
          new ByteArrayInputStream(file),
          engine,
          new RdbReader.Options().warnings(warnings::add).skipUnsupported(skips));
    }
  }
}
