package nds.tools.bench;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.SplittableRandom;
import nds.tools.bench.Workload.Action;

/** The bytes that reach the disk when large, incompressible strings are written and overwritten. */
record BigStringsGroup(int keys) {
  private static final String AMPLIFICATION = "written/stored";
  private static final int VALUE_BYTES = 200_000;

  static Group create(Scale size) {
    BigStringsGroup group = new BigStringsGroup(size.of(3_000));
    return new Group(
        "big-strings",
        32,
        PageCacheMode.KEPT,
        String.format(
            Locale.ROOT,
            "One client sets %,d keys to %,d random bytes, then as many again chosen at random.%n"
                + "Bytes written are counted until the size of the files has stopped changing.",
            group.keys,
            VALUE_BYTES),
        List.of(
            Workload.once("big-set", Action.NOTHING, (server, scale) -> group.write(server))
                .alone()
                .aimingAt(Target.atMost(AMPLIFICATION, 3))));
  }

  private List<Reading> write(BenchServer server) throws IOException {
    SplittableRandom random = new SplittableRandom(1);
    int[] order = StringKeys.shuffled(keys);
    byte[] value = new byte[VALUE_BYTES];
    Usage before = server.usage();
    int writes = 2 * keys;
    double[] nanos = new double[writes];
    for (int i = 0; i < writes; i++) {
      random.nextBytes(value);
      byte[] key = Names.of(i < keys ? order[i] : random.nextInt(keys));
      long startNanos = System.nanoTime();
      server.connection().call("SET", key, value);
      nanos[i] = (double) (System.nanoTime() - startNanos);
    }
    double settledBytes = server.settledSize().value() * 1_048_576;
    long writtenBytes = server.usage().minus(before).writtenBytes();

    List<Reading> readings = new ArrayList<>();
    // The count is zero where the kernel keeps none, and for files in memory.
    if (writtenBytes > 0) {
      double storedBytes = (double) writes * VALUE_BYTES;
      readings.add(new Reading(AMPLIFICATION, Unit.FACTOR, writtenBytes / storedBytes));
    }
    readings.add(new Reading("files/data", Unit.FACTOR, settledBytes / keys / VALUE_BYTES));
    readings.add(Reading.throughput(writes * 1e9 / Arrays.stream(nanos).sum()));
    readings.add(Reading.millis("slowest SET", Summary.MAXIMUM.of(nanos)));
    return readings;
  }
}
