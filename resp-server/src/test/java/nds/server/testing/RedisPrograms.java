package nds.server.testing;

import java.nio.file.Path;

/** Locates the programs of Redis 7.0, through {@code tools/bin/find-redis}. */
public final class RedisPrograms {
  private RedisPrograms() {}

  /** The path of a program that the script names: see {@link DebianPrograms#path}. */
  public static Path path(String name) {
    return DebianPrograms.found(name, "find-redis", "7.0");
  }
}
