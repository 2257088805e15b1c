package nds.tools.bench;

import java.nio.file.Path;
import java.util.Arrays;
import java.util.Locale;

/** A server that NDS is compared with, and the release of it that the targets refer to. */
enum Peer {
  REDIS("Redis", "8.8", "redis-server"),
  VALKEY("Valkey", "9.1", "valkey-server"),
  KVROCKS("Kvrocks", "2.14", "kvrocks");

  final String label;
  final String release;
  final String program;

  Peer(String label, String release, String program) {
    this.label = label;
    this.release = release;
    this.program = program;
  }

  /** Throws IllegalArgumentException for an unknown name. */
  static Peer named(String id) {
    return Arrays.stream(values())
        .filter(peer -> peer.id().equals(id))
        .findFirst()
        .orElseThrow(
            () ->
                new IllegalArgumentException(
                    "Unknown peer '" + id + "'. Choose from: redis, valkey, kvrocks"));
  }

  /** Returns the name that options and tools/bin/find-release use. */
  String id() {
    return name().toLowerCase(Locale.ROOT);
  }

  Product product(Path executable) {
    return this == KVROCKS ? new KvrocksProduct(executable) : new RedisProduct(label, executable);
  }
}
