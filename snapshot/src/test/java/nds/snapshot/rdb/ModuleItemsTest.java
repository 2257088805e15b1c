package nds.snapshot.rdb;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayOutputStream;
import java.util.HexFormat;
import org.junit.jupiter.api.Test;

class ModuleItemsTest {
  private static final String DATA = "8145e25238df912c03 0207 04000000000000f83f 05026162 00";

  @Test
  void anIdAndItemsAreWrittenAsRedisDoes() {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    RdbOutput out = new RdbOutput(bytes::write, 64, false);
    new ModuleId("ReJSON-RL", 3).write(out);
    ModuleOutput items = new ModuleOutput(out);
    items.writeInteger(7);
    items.writeDouble(1.5);
    items.beginString().writeString(new byte[] {'a', 'b'});
    items.writeEnd();
    out.flush();
    assertThat(HexFormat.of().formatHex(bytes.toByteArray())).isEqualTo(DATA.replace(" ", ""));
  }

  @Test
  void anItemOfAnotherKindIsAnError() {
    byte[] bytes = HexFormat.of().parseHex(DATA.replace(" ", ""));
    RdbInput in = new RdbInput(bytes, bytes.length, warning -> {});
    ModuleId id = ModuleId.read(in);
    assertThat(id).isEqualTo(new ModuleId("ReJSON-RL", 3));
    ModuleInput items = new ModuleInput(in, id.describe());
    assertThat(items.readInteger()).isEqualTo(7);
    assertThat(items.readDouble()).isEqualTo(1.5);
    assertThatThrownBy(items::readEnd)
        .hasMessageContaining("module type ReJSON-RL has the tag 5 where its end belongs");
  }
}
