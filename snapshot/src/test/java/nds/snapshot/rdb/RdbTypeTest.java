package nds.snapshot.rdb;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import nds.engine.ValueType;
import org.junit.jupiter.api.Test;

class RdbTypeTest {
  @Test
  void everyDataTypeHasOneDescriptor() {
    assertThat(RdbType.ALL)
        .extracting(RdbType::valueType)
        .containsExactlyInAnyOrder(ValueType.values());
  }

  @Test
  void noTypeByteHasTwoReaders() {
    List<Integer> typeBytes = new ArrayList<>(ModuleData.TYPE_BYTES);
    RdbType.ALL.forEach(type -> typeBytes.addAll(type.typeBytes()));
    assertThat(typeBytes).doesNotHaveDuplicates();
  }
}
