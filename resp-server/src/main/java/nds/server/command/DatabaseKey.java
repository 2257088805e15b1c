package nds.server.command;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** A key for hash maps. It is comparable, so that keys chosen to collide stay cheap. */
public record DatabaseKey(int database, byte[] key) implements Comparable<DatabaseKey> {
  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof DatabaseKey that
        && database == that.database
        && Arrays.equals(key, that.key);
  }

  @Override
  public int hashCode() {
    return Arrays.hashCode(key) * 31 + database;
  }

  @Override
  public int compareTo(DatabaseKey other) {
    return database != other.database ? database - other.database : Arrays.compare(key, other.key);
  }
}
