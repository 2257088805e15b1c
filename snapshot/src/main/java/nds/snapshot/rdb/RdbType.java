package nds.snapshot.rdb;

import java.util.List;
import nds.engine.Database;
import nds.engine.ValueType;

/**
 * Describes the RDB form of one data type. Values are read and written inside a transaction.
 *
 * @param typeBytes the bytes that mark each of the type's encodings. The first is the one written.
 */
record RdbType(ValueType valueType, List<Integer> typeBytes, Reader reader, Writer writer) {
  /** Reads a value into a draft, which is a value that has no key yet. */
  interface Reader {
    Decoded read(RdbInput in, Database database, int typeByte);
  }

  /**
   * Writes the value at a key. Collections use the plain encodings, a count and then the elements,
   * because those need no buffer. Redis packs small collections as it loads them.
   */
  interface Writer {
    void write(RdbOutput out, Database database, byte[] key);
  }

  static final List<RdbType> ALL =
      List.of(
          new RdbType(
              ValueType.STRING, List.of(RdbString.PLAIN), RdbString::read, RdbString::write),
          new RdbType(ValueType.LIST, RdbList.TYPE_BYTES, RdbList::read, RdbList::write),
          new RdbType(ValueType.SET, RdbSet.TYPE_BYTES, RdbSet::read, RdbSet::write),
          new RdbType(ValueType.ZSET, RdbZset.TYPE_BYTES, RdbZset::read, RdbZset::write),
          new RdbType(ValueType.HASH, RdbHash.TYPE_BYTES, RdbHash::read, RdbHash::write),
          new RdbType(
              ValueType.STREAM, StreamReader.TYPE_BYTES, StreamReader::read, StreamWriter::write));

  static RdbType of(ValueType valueType) {
    for (RdbType type : ALL) {
      if (type.valueType == valueType) {
        return type;
      }
    }
    throw new IllegalArgumentException(valueType + " has no RDB form");
  }

  /** Returns the reader for a type byte, and refuses the input if the byte is unknown. */
  static Reader readerOf(int typeByte, RdbInput in) {
    for (RdbType type : ALL) {
      if (type.typeBytes.contains(typeByte)) {
        return type.reader;
      }
    }
    in.check(
        ModuleData.TYPE_BYTES.contains(typeByte), "the record type " + typeByte + " is unknown");
    return ModuleData::read;
  }
}
