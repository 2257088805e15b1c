package nds.snapshot.rdb;

import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import nds.engine.Database;
import nds.engine.ValueException;
import nds.engine.ValueType;
import nds.engine.text.Words;

/**
 * Describes the RDB form of one data type. Values are read and written inside a transaction.
 *
 * @param typeBytes the bytes that mark each of the type's encodings
 * @param isClassic whether Redis 7.0 reads every value of the type
 */
record RdbType(
    ValueType valueType,
    List<Integer> typeBytes,
    Reader reader,
    Chooser chooser,
    boolean isClassic) {
  /**
   * Reads a value into a draft, which is a value that has no key yet. {@link RdbInput#version}
   * tells whose meaning of the type byte applies.
   */
  interface Reader {
    Decoded read(RdbInput in, Database database, int typeByte);
  }

  /**
   * Returns the oldest encoding that holds all of the value at a key. If the consumer does not read
   * that encoding, the caller refuses the key. A file's header states its version, so keys are
   * asked about before the first is written: the answer should take few rows.
   */
  interface Chooser {
    RdbEncoding choose(Database database, byte[] key, RdbConsumer consumer, long nowMillis);
  }

  private static final List<RdbType> CORE =
      List.of(
          classic(ValueType.STRING, List.of(RdbString.PLAIN), RdbString::read, RdbString::write),
          classic(ValueType.LIST, RdbList.TYPE_BYTES, RdbList::read, RdbList::write),
          classic(ValueType.SET, RdbSet.TYPE_BYTES, RdbSet::read, RdbSet::write),
          newer(ValueType.HASH, RdbHash.TYPE_BYTES, RdbHash::read, RdbHash::choose),
          classic(ValueType.ZSET, RdbZset.TYPE_BYTES, RdbZset::read, RdbZset::write),
          newer(
              ValueType.STREAM, StreamReader.TYPE_BYTES, StreamReader::read, StreamWriter::choose),
          newer(
              ValueType.ARRAY,
              List.of(RdbArray.TYPE_BYTE),
              RdbArray::read,
              (database, key, consumer, nowMillis) -> RdbArray.ENCODING));

  static final List<RdbType> ALL =
      Stream.concat(CORE.stream(), ModuleType.ALL.stream().map(RdbType::ofModule)).toList();

  /** Any version of RDB holds a module's value. Its reader needs the module, and says so. */
  private static RdbType ofModule(ModuleType type) {
    RdbEncoding encoding = RdbEncoding.classic(ModuleData.TAGGED, type::write);
    return new RdbType(
        type.valueType(),
        List.of(),
        ModuleData::read,
        (database, key, consumer, nowMillis) -> encoding,
        true);
  }

  /** Describes a type that is always written in the encoding of its first type byte. */
  private static RdbType classic(
      ValueType valueType, List<Integer> typeBytes, Reader reader, RdbEncoding.Writer writer) {
    RdbEncoding encoding = RdbEncoding.classic(typeBytes.get(0), writer);
    return new RdbType(
        valueType, typeBytes, reader, (database, key, consumer, nowMillis) -> encoding, true);
  }

  /** Describes a type of which some or all values need a later version than Redis 7.0's. */
  private static RdbType newer(
      ValueType valueType, List<Integer> typeBytes, Reader reader, Chooser chooser) {
    return new RdbType(valueType, typeBytes, reader, chooser, false);
  }

  /** Returns a new set of the types whose values may raise the version of a file. */
  static Set<ValueType> newerTypes() {
    Set<ValueType> types = EnumSet.noneOf(ValueType.class);
    ALL.stream().filter(type -> !type.isClassic).forEach(type -> types.add(type.valueType));
    return types;
  }

  /**
   * Returns the encoding in which a consumer gets the value at a key.
   *
   * @throws ValueException if the consumer cannot hold the value
   */
  static RdbEncoding encodingOf(
      Database database, byte[] key, ValueType type, RdbConsumer consumer, long nowMillis) {
    RdbEncoding encoding = choose(database, key, type, consumer, nowMillis);
    if (!consumer.reads(encoding.version())) {
      throw new ValueException(
          "the key %s in database %s holds %s, which %s cannot load (convert or delete the key, or use Redis 8.8)"
              .formatted(Words.quote(key), database.index(), encoding.what(), consumer));
    }
    return encoding;
  }

  static RdbEncoding choose(
      Database database, byte[] key, ValueType type, RdbConsumer consumer, long nowMillis) {
    return of(type).chooser.choose(database, key, consumer, nowMillis);
  }

  private static RdbType of(ValueType valueType) {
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
      if (type.typeBytes.contains(typeByte) && in.version().mayHaveType(typeByte)) {
        return type.reader;
      }
    }
    in.check(ModuleData.TYPE_BYTES.contains(typeByte), in.version().describeUnknown(typeByte));
    return ModuleData::read;
  }
}
