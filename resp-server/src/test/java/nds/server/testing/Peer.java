package nds.server.testing;

import java.nio.file.Path;

/** A real server that tests can start beside NDS. */
public enum Peer {
  REDIS_7_0("redis", "find-redis", "7.0"),
  REDIS_8_6("redis", "find-release", "redis", "8.6"),
  REDIS_8_8("redis", "find-release", "redis", "8.8"),
  VALKEY_9_1("valkey", "find-release", "valkey", "9.1");

  private final String product;

  @SuppressWarnings("ImmutableEnumChecker") // The array is never changed.
  private final String[] search;

  Peer(String product, String... search) {
    this.product = product;
    this.search = search;
  }

  /**
   * The path of one of its programs, such as "server", "cli" or "check-rdb". Where the program
   * cannot be had, the calling test is skipped, or fails if CI=true.
   */
  public Path program(String role) {
    return DebianPrograms.found(product + "-" + role, search);
  }
}
