package nds.server.command;

import java.util.function.BiFunction;
import nds.engine.Database;

/**
 * What the commands on keys of any type need to know of one data type.
 *
 * @param name the name that TYPE returns and SCAN's TYPE option takes
 * @param encoding gives OBJECT ENCODING for a key that holds this type: the name that Redis, with
 *     its default settings, would give a value like it
 */
public record DataType(String name, BiFunction<Database, byte[], String> encoding) {
  /** Redis's default limit on an element of a listpack. */
  public static final int MAX_LISTPACK_ELEMENT_BYTES = 64;
}
