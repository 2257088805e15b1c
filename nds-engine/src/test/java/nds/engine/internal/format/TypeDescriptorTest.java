package nds.engine.internal.format;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import nds.engine.StorageException;
import nds.engine.ValueType;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class TypeDescriptorTest {
  @ParameterizedTest
  @CsvSource({
    "STRING, 0",
    "LIST, 1",
    "SET, 2",
    "ZSET, 3",
    "HASH, 4",
    "STREAM, 5",
    "ARRAY, 6",
    "JSON, 7",
    "BLOOM_FILTER, 8",
    "CUCKOO_FILTER, 9"
  })
  void aReleasedTypeKeepsItsCode(ValueType type, byte code) {
    assertThat(new Head(type, 0, 0).encode()).containsExactly(code, 0);
  }

  @Test
  void everyTypeHasACodeOfItsOwn() {
    for (ValueType type : ValueType.values()) {
      Head head = new Head(type, 7, 9);
      assertThat(Head.of(head.encode())).isEqualTo(head);
    }
  }

  @Test
  void anUnknownCodeIsAnError() {
    assertThatThrownBy(() -> Head.of(new byte[] {-1, 0}))
        .isInstanceOf(StorageException.class)
        .hasMessageContaining("unknown type");
  }
}
