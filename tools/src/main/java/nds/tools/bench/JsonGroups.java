package nds.tools.bench;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.util.List;
import java.util.Locale;
import java.util.SplittableRandom;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import nds.tools.bench.Workload.Action;
import nds.tools.bench.Workload.Trial;

/** JSON.GET and JSON.SET of one path, in documents that hold an array of accounts. */
final class JsonGroups {
  /** So many accounts, and the rest of a document, make 1 KB. */
  private static final int ACCOUNTS = 3;

  private static final int LARGE_ACCOUNTS = (10 << 20) / Documents.BYTES;
  private static final int MIN_LARGE_REQUESTS = 4;
  private static final double LARGE_RUN_NANOS = 1e9;
  private static final String LARGE_KEY = "large";

  private final int keys;
  private final Action loaded;
  private int version;

  private JsonGroups(int keys) {
    this.keys = keys;
    loaded =
        Action.once(
            server ->
                server
                    .connection()
                    .pipeline(
                        keys,
                        key ->
                            new Object[] {
                              "JSON.SET", Names.of(key), "$", document(key * ACCOUNTS, ACCOUNTS)
                            }));
  }

  static Group hot(Scale size) {
    JsonGroups group = new JsonGroups(size.of(20_000));
    int accounts = size.of(LARGE_ACCOUNTS);
    Action large =
        Action.once(
            server -> server.connection().call("JSON.SET", LARGE_KEY, "$", document(0, accounts)));
    return new Group(
        "json",
        512,
        PageCacheMode.UNNEEDED,
        String.format(
            Locale.ROOT,
            "%,d documents of 1 KB.%njson-large-* has one client, and one document of %,d accounts of %d bytes.",
            group.keys,
            accounts,
            Documents.BYTES),
        List.of(
            group.inMemory("json-get-p16", Traffic.pipelined(120_000), group::get),
            group.inMemory("json-get-p1", Traffic.unpipelined(40_000), group::get),
            group.inMemory("json-set-p16", Traffic.pipelined(40_000), group::set),
            group.inMemory("json-set-p1", Traffic.unpipelined(30_000), group::set),
            beside(
                Workload.timed(
                    "json-large-get", large, oneClient(accounts, i -> getCommand(LARGE_KEY, i))),
                50),
            beside(
                Workload.timed(
                    "json-large-set",
                    large,
                    oneClient(accounts, i -> group.setCommand(LARGE_KEY, i))),
                50)));
  }

  static Group cold(Scale size) {
    JsonGroups group = new JsonGroups(size.of(300_000));
    return new Group(
        "json-cold",
        64,
        PageCacheMode.KEPT,
        String.format(
            Locale.ROOT, "%,d documents of 1 KB, loaded in the order of their keys.", group.keys),
        List.of(
            group.onDisk("json-cold-get-p16", Traffic.pipelined(40_000), group::get),
            group.onDisk("json-cold-get-p1", Traffic.unpipelined(30_000), group::get),
            group.onDisk("json-cold-set-p16", Traffic.pipelined(40_000), group::set),
            group.onDisk("json-cold-set-p1", Traffic.unpipelined(20_000), group::set)));
  }

  private Workload inMemory(String name, Traffic traffic, Function<Traffic, Trial> load) {
    return beside(Workload.rate(name, loaded, traffic, load), 2);
  }

  private Workload onDisk(String name, Traffic traffic, Function<Traffic, Trial> load) {
    return beside(Workload.diskRate(name, loaded, traffic, load), 1);
  }

  private static Workload beside(Workload workload, double ratio) {
    return workload.onlyBeside(Peer.KVROCKS).aimingAt(Target.rateRatio(ratio));
  }

  private Trial get(Traffic traffic) {
    return LoadGenerator.of(
        traffic, keys * ACCOUNTS, i -> getCommand(Names.of(i / ACCOUNTS), i % ACCOUNTS));
  }

  private Trial set(Traffic traffic) {
    return LoadGenerator.of(
        traffic, keys * ACCOUNTS, i -> setCommand(Names.of(i / ACCOUNTS), i % ACCOUNTS));
  }

  /**
   * Runs for a fixed time, since the servers' rates are too far apart for one number of requests.
   */
  private static Trial oneClient(int accounts, IntFunction<Object[]> command) {
    return (server, scale) -> {
      SplittableRandom random = new SplittableRandom(server.nextSeed());
      long startNanos = System.nanoTime();
      int requests = 0;
      do {
        Object reply = server.connection().call(command.apply(random.nextInt(accounts)));
        if (reply == null || reply.equals("[]")) {
          throw new IOException("a path that should exist is missing");
        }
        requests++;
      } while (requests < MIN_LARGE_REQUESTS
          || System.nanoTime() - startNanos < LARGE_RUN_NANOS * Math.min(1, scale.factor()));
      return List.of(Reading.throughput(requests, System.nanoTime() - startNanos));
    };
  }

  private static Object[] getCommand(Object key, int account) {
    return new Object[] {"JSON.GET", key, "$.accounts[" + account + "].address.city"};
  }

  /** Every JSON.SET changes its value, since a server may skip a write that changes nothing. */
  private Object[] setCommand(Object key, int account) {
    return new Object[] {"JSON.SET", key, "$.accounts[" + account + "].balance", ++version};
  }

  private static String document(int firstAccount, int accounts) {
    return IntStream.range(firstAccount, firstAccount + accounts)
        .mapToObj(id -> new String(Documents.of(id), US_ASCII))
        .collect(
            Collectors.joining(
                ",",
                "{\"kind\":\"household\",\"revision\":1,\"region\":\"west\",\"labels\":[\"retail\",\"monthly\",\"paperless\"],\"accounts\":[",
                "],\"closed\":false}"));
  }
}
