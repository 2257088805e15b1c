package nds.tools.bench;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.function.Function;
import java.util.stream.IntStream;
import nds.tools.bench.Workload.Action;
import nds.tools.bench.Workload.Trial;

/** Many hashes of ten fields, each of which holds a tenth of a document. */
final class SmallHashes {
  static final int FIELDS = 10;

  private static final int VALUE_BYTES = Documents.BYTES / FIELDS;
  private static final byte[][] FIELD_NAMES =
      IntStream.range(0, FIELDS)
          .mapToObj(i -> ("field" + i).getBytes(StandardCharsets.US_ASCII))
          .toArray(byte[][]::new);

  private final int count;
  private final Action loaded = Action.once(this::load);

  SmallHashes(int count) {
    this.count = count;
  }

  /** Returns the group in which the hashes are ten times larger than memory. */
  static Group cold(Scale size) {
    SmallHashes hashes = new SmallHashes(size.of(StringGroups.COLD_KEYS));
    return new Group(
        "hashes",
        64,
        PageCacheMode.KEPT,
        String.format(
            Locale.ROOT,
            "%,d hashes of %d fields of %d bytes, loaded in the order of their keys.%n"
                + "HSET changes one field.",
            hashes.count,
            FIELDS,
            VALUE_BYTES),
        List.of(
            hashes.besideKvrocks("hashes-hset-p16", Traffic.pipelined(100_000), hashes::hset),
            hashes.besideKvrocks("hashes-hset-p1", Traffic.unpipelined(40_000), hashes::hset),
            hashes.besideKvrocks("hashes-hgetall-p16", Traffic.pipelined(100_000), hashes::hgetall),
            hashes.besideKvrocks(
                "hashes-hgetall-p1", Traffic.unpipelined(40_000), hashes::hgetall)));
  }

  void ensureLoaded(BenchServer server) throws IOException {
    loaded.run(server);
  }

  Trial hgetall(Traffic traffic) {
    return LoadGenerator.of(traffic, count, key -> new Object[] {"HGETALL", Names.of(key)});
  }

  Trial hget(Traffic traffic) {
    return LoadGenerator.of(
        traffic,
        count * FIELDS,
        i -> new Object[] {"HGET", Names.of(i / FIELDS), FIELD_NAMES[i % FIELDS]});
  }

  /** Every HSET changes its field, since a server may skip a write that changes nothing. */
  Trial hset(Traffic traffic) {
    int[] version = {0};
    return LoadGenerator.of(
        traffic,
        count * FIELDS,
        i -> {
          byte[] value = part(Documents.of(i / FIELDS), i % FIELDS);
          Names.writeDigits(++version[0], value, 0);
          return new Object[] {"HSET", Names.of(i / FIELDS), FIELD_NAMES[i % FIELDS], value};
        });
  }

  private Workload besideKvrocks(String name, Traffic traffic, Function<Traffic, Trial> load) {
    return Workload.diskRate(name, loaded, traffic, load)
        .beside(Peer.KVROCKS)
        .aimingAt(Target.rateRatio(1.5));
  }

  private void load(BenchServer server) throws IOException {
    server.connection().pipeline(count, SmallHashes::createCommand);
  }

  private static Object[] createCommand(int key) {
    byte[] document = Documents.of(key);
    Object[] words = new Object[2 + 2 * FIELDS];
    words[0] = "HSET";
    words[1] = Names.of(key);
    for (int field = 0; field < FIELDS; field++) {
      words[2 + 2 * field] = FIELD_NAMES[field];
      words[3 + 2 * field] = part(document, field);
    }
    return words;
  }

  private static byte[] part(byte[] document, int field) {
    return Arrays.copyOfRange(document, field * VALUE_BYTES, (field + 1) * VALUE_BYTES);
  }
}
