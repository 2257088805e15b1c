package nds.tools.bench;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.gson.JsonParser;
import java.io.ByteArrayOutputStream;
import java.util.HashSet;
import java.util.Set;
import net.jpountz.lz4.LZ4Factory;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class DocumentsTest {
  @Test
  void areDistinctJsonOfOneLengthThatNamesItsId() {
    Set<String> seen = new HashSet<>();
    for (int id = 0; id < 10_000; id++) {
      for (int version = 0; version < 3; version++) {
        String json = new String(Documents.of(id, version), US_ASCII);
        assertThat(json).hasSize(300);
        assertThat(JsonParser.parseString(json).getAsJsonObject().get("id").getAsInt())
            .isEqualTo(id);
        assertThat(seen.add(json)).isTrue();
      }
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {4096, 16_384, 65_536})
  void neighboursCompressLikeRealJson(int blockBytes) {
    ByteArrayOutputStream block = new ByteArrayOutputStream();
    for (int id = 0; block.size() < blockBytes; id++) {
      block.writeBytes(Documents.of(id));
    }
    byte[] compressed = LZ4Factory.safeInstance().fastCompressor().compress(block.toByteArray());
    assertThat((double) block.size() / compressed.length).isBetween(2.0, 3.0);
  }
}
