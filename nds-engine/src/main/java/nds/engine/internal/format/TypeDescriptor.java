package nds.engine.internal.format;

import java.util.List;
import java.util.Set;
import nds.engine.StorageException;
import nds.engine.ValueType;
import nds.engine.internal.format.TreeLayout.Trait;
import org.jspecify.annotations.Nullable;

/**
 * How one data type is stored. The table here is all that the engine's internals know of the types.
 *
 * @param code the first byte of a head, which must never change
 */
public record TypeDescriptor(int code, ValueType type, ValueLayout layout) {
  private static final List<TypeDescriptor> TABLE =
      List.of(
          new TypeDescriptor(0, ValueType.STRING, new ChunkLayout()),
          new TypeDescriptor(1, ValueType.LIST, new TreeLayout(1, Trait.SEQUENCE)),
          new TypeDescriptor(2, ValueType.SET, new TreeLayout(1, Trait.KEYED_BY_ELEMENT)),
          new TypeDescriptor(
              3,
              ValueType.ZSET,
              new TreeLayout(2, Trait.KEYED_BY_ELEMENT, Trait.SECOND_TREE_IS_INDEX)),
          new TypeDescriptor(
              4,
              ValueType.HASH,
              new TreeLayout(1, Trait.KEYED_BY_ELEMENT, Trait.ELEMENTS_MAY_EXPIRE)),
          new TypeDescriptor(
              5, ValueType.STREAM, new TreeLayout(8, Trait.MAY_BE_EMPTY, Trait.QUIET_CHANGES)),
          new TypeDescriptor(6, ValueType.ARRAY, new TreeLayout(1, Set.of())),
          new TypeDescriptor(
              7,
              ValueType.JSON,
              new TreeLayout(2, Trait.SEQUENCE, Trait.SECOND_TREE_IS_INDEX, Trait.MAY_BE_EMPTY)),
          new TypeDescriptor(8, ValueType.BLOOM_FILTER, new TreeLayout(1, Trait.MAY_BE_EMPTY)),
          new TypeDescriptor(9, ValueType.CUCKOO_FILTER, new TreeLayout(1, Trait.MAY_BE_EMPTY)));

  private static final TypeDescriptor[] BY_TYPE = new TypeDescriptor[TABLE.size()];
  private static final @Nullable TypeDescriptor[] BY_CODE = new TypeDescriptor[256];

  static {
    for (TypeDescriptor descriptor : TABLE) {
      BY_TYPE[List.of(ValueType.values()).indexOf(descriptor.type)] = descriptor;
      BY_CODE[descriptor.code] = descriptor;
    }
  }

  @SuppressWarnings("EnumOrdinal") // Every command comes here, and an EnumMap checks its key.
  public static TypeDescriptor of(ValueType type) {
    return BY_TYPE[type.ordinal()];
  }

  static TypeDescriptor ofCode(byte code) {
    TypeDescriptor descriptor = BY_CODE[code & 0xff];
    if (descriptor == null) {
      throw new StorageException("a stored value has the unknown type " + code);
    }
    return descriptor;
  }
}
