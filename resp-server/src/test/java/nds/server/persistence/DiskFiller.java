package nds.server.persistence;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Random;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import nds.server.testing.Eventually;
import nds.server.testing.InfoFields;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;

/** Fills a server with numbered keys of 16 KB that do not compress. */
final class DiskFiller {
  static final int KEYS_PER_MEGABYTE = 64;
  static final long LIMIT_BYTES = 32 << 20;

  private final RespClient client;
  private final Random random = new Random(1);

  DiskFiller(RespClient client) {
    this.client = client;
  }

  byte[] noise(int bytes) {
    byte[] noise = new byte[bytes];
    random.nextBytes(noise);
    return noise;
  }

  /** Sets and flushes keys. The options are those of SET. */
  void set(String prefix, int megabytes, Object... options) {
    write(
        megabytes * KEYS_PER_MEGABYTE,
        i ->
            Stream.concat(Stream.of("SET", prefix + i, noise(16_384)), Stream.of(options))
                .toArray());
  }

  /** Sends commands that must all succeed, and flushes. */
  void write(int count, IntFunction<Object[]> commands) {
    for (int from = 0; from < count; from += KEYS_PER_MEGABYTE) {
      int end = Math.min(count, from + KEYS_PER_MEGABYTE);
      IntStream.range(from, end).forEach(i -> client.send(commands.apply(i)));
      client.flush();
      IntStream.range(from, end).forEach(i -> assertThat(client.read()).matches(r -> !r.isError()));
    }
    assertThat(client.line("NDS FLUSH")).isEqualTo(Reply.OK);
  }

  void read(String prefix, int megabytes) {
    write(megabytes * KEYS_PER_MEGABYTE, i -> new Object[] {"STRLEN", prefix + i});
  }

  /** Returns the share of the keys that still exists. Asking is no use of them. */
  double survivors(String prefix, int megabytes) {
    int count = megabytes * KEYS_PER_MEGABYTE;
    Stream<String> keys = IntStream.range(0, count).mapToObj(i -> prefix + i);
    return (double) client.call(Stream.concat(Stream.of("EXISTS"), keys).toArray()).number()
        / count;
  }

  /** Waits until eviction has brought the live data down to its goal. */
  void awaitEviction() {
    Eventually.holds(
        () -> "eviction has caught up: " + InfoFields.of(client, "nds"),
        () ->
            InfoFields.number(client, "evicted_keys") > 0
                && InfoFields.number(client, "nds_disk_live_bytes") <= LIMIT_BYTES * 0.61);
  }

  void awaitFull() {
    Eventually.holds(
        "the limit is reached",
        () -> InfoFields.of(client, "nds").get("nds_conditions").equals("max_disk"));
  }
}
