package nds.snapshot.rdb;

import java.util.List;
import java.util.Set;
import nds.engine.Database;
import nds.engine.ValueType;

/**
 * Describes the RDB form of a type that Redis has in a module. All such types share one type byte,
 * and the name in the module's id tells them apart.
 *
 * @param id the type's name, and the encoding that is written
 * @param readableEncodings a value in any other encoding is refused by name
 */
record ModuleType(
    ValueType valueType,
    ModuleId id,
    Set<Integer> readableEncodings,
    Reader reader,
    Writer writer) {
  /** Reads a value into a draft, from the item after the id to the one before the end tag. */
  interface Reader {
    Decoded read(ModuleInput in, Database database, int encoding);
  }

  /** Writes the items of the value at a key, without the id and the end tag. */
  interface Writer {
    void write(ModuleOutput out, Database database, byte[] key);
  }

  static final List<ModuleType> ALL = List.of(RdbJson.TYPE, RdbFilters.BLOOM, RdbFilters.CUCKOO);

  /** Writes the value at a key, without its type byte. */
  void write(RdbOutput out, Database database, byte[] key) {
    id.write(out);
    ModuleOutput items = new ModuleOutput(out);
    writer.write(items, database, key);
    items.writeEnd();
  }
}
