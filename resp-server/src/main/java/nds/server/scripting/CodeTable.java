package nds.server.scripting;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import nds.engine.Engine;
import nds.engine.types.HashValue;
import nds.server.base.Text;
import org.jspecify.annotations.Nullable;

/**
 * Lua source by name, in one hash of the system database. A change needs a running transaction. A
 * read starts its own if there is none, because INFO and the dispatcher's checks read outside
 * transactions.
 */
final class CodeTable {
  private final Engine engine;
  private final byte[] key;

  CodeTable(Engine engine, byte[] key) {
    this.engine = engine;
    this.key = key;
  }

  byte @Nullable [] get(String name) {
    return this.<byte @Nullable []>read(hash -> hash.get(Text.bytes(name)));
  }

  boolean contains(String name) {
    return read(hash -> hash.contains(Text.bytes(name)));
  }

  long size() {
    return read(HashValue::size);
  }

  List<String> names() {
    List<String> names = new ArrayList<>();
    return read(
        hash -> {
          hash.forEach(
              (bytes, offset, length) -> names.add(new String(bytes, offset, length, ISO_8859_1)),
              (bytes, offset, length) -> {});
          return names;
        });
  }

  /** Returns whether the name is new. */
  boolean put(String name, byte[] text) {
    return open().put(Text.bytes(name), text);
  }

  void remove(String name) {
    open().remove(Text.bytes(name));
  }

  void clear() {
    engine.systemDatabase().delete(key);
  }

  private HashValue open() {
    return HashValue.at(engine.systemDatabase(), key);
  }

  /** Avoids {@link Engine#call}, which would resume other sessions in the middle of a request. */
  private <T extends @Nullable Object> T read(Function<HashValue, T> reader) {
    try {
      engine.begin();
    } catch (IllegalStateException insideCommand) {
      return reader.apply(open());
    }
    try {
      return reader.apply(open());
    } finally {
      engine.rollback();
    }
  }
}
