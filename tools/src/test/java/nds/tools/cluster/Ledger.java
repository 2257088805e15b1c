package nds.tools.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Random;
import java.util.Set;
import java.util.stream.IntStream;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.server.testing.TestCluster;

/**
 * The only writer of one slot's keys, which knows what they may hold. A write is <em>confirmed</em>
 * once WAITAOF has reported it on the master and all replicas, and must then never be lost. A write
 * that was refused must have no effect. Any other may or may not last.
 */
final class Ledger implements AutoCloseable {
  private static final int STRINGS = 24;
  private static final int MAX_REDIRECTS = 4;
  private static final int CONFIRM_MILLIS = 500;
  private static final String ABSENT = "absent";

  private enum Outcome {
    REFUSED,
    UNCERTAIN,
    CONFIRMED
  }

  /** The reply is null if none came. */
  private record Result(Outcome outcome, Reply reply) {}

  final int slot;
  final String tag;
  private final FaultyCluster cluster;
  private final Random random;
  private final Map<Integer, RespClient> clients = new HashMap<>();
  private final Map<String, Set<String>> possibleValues = new HashMap<>();
  private final List<Long> confirmedItems = new ArrayList<>();
  private final Set<Long> possibleItems = new HashSet<>();
  private FaultyCluster.Node node;
  private long serial;
  private long confirmed;
  private long uncertain;

  Ledger(FaultyCluster cluster, int slot, long seed) {
    this.cluster = cluster;
    this.slot = slot;
    random = new Random(seed);
    tag = tagOf(slot);
    node = cluster.nodes().get(0);
    for (int i = 0; i < STRINGS; i++) {
      possibleValues.put(tag + i, new HashSet<>(Set.of(ABSENT)));
      change(tag + i, "0");
    }
  }

  /** Returns a hash tag, with its braces, that lies in a slot. */
  static String tagOf(int slot) {
    return IntStream.iterate(0, n -> n + 1)
        .mapToObj(n -> "{" + n + "}")
        .filter(candidate -> TestCluster.slotOf(candidate) == slot)
        .findFirst()
        .orElseThrow();
  }

  synchronized long confirmedWrites() {
    return confirmed;
  }

  synchronized long uncertainWrites() {
    return uncertain;
  }

  /** Appends to a list, or replaces or deletes a string. No write is sent twice. */
  synchronized void write() {
    serial++;
    int choice = random.nextInt(6);
    if (choice >= 2) {
      change(tag + random.nextInt(STRINGS), choice == 2 ? ABSENT : "" + serial);
      return;
    }
    Outcome outcome = send("RPUSH", tag + "list", serial).outcome;
    if (outcome != Outcome.REFUSED) {
      possibleItems.add(serial);
    }
    if (outcome == Outcome.CONFIRMED) {
      confirmedItems.add(serial);
    }
  }

  /** Checks the keys on the slot's master, which must have all of them. */
  synchronized void check(int masterPort) {
    try (RespClient master = new RespClient(masterPort)) {
      possibleValues.keySet().forEach(key -> checkValue(key, master.call("GET", key)));
      List<Long> items =
          master.call("LRANGE", tag + "list", 0, -1).items().stream().map(Reply::number).toList();
      Set<Long> distinct = new HashSet<>(items);
      assertThat(items).as("the list of slot %d", slot).isSorted().hasSameSizeAs(distinct);
      assertThat(confirmedItems.stream().filter(item -> !distinct.contains(item)))
          .as("the confirmed items that slot %d has lost", slot)
          .isEmpty();
      assertThat(items.stream().filter(item -> !possibleItems.contains(item)))
          .as("the refused items that slot %d has", slot)
          .isEmpty();
    }
  }

  @Override
  public synchronized void close() {
    clients.values().forEach(RespClient::close);
  }

  /** The write returns the old value, so that a loss shows even if the key is written again. */
  private void change(String key, String value) {
    Result result = value.equals(ABSENT) ? send("GETDEL", key) : send("SET", key, value, "GET");
    if (result.outcome == Outcome.REFUSED) {
      return;
    }
    if (result.reply != null) {
      checkValue(key, result.reply);
    }
    // GETDEL of an absent key writes nothing, so WAITAOF has not confirmed that absence.
    if (result.outcome == Outcome.CONFIRMED && !(value.equals(ABSENT) && result.reply.isNull())) {
      possibleValues.get(key).clear();
    }
    possibleValues.get(key).add(value);
  }

  private void checkValue(String key, Reply reply) {
    assertThat(Objects.requireNonNullElse(reply.text(), ABSENT))
        .as("the value of %s in slot %d", key, slot)
        .isIn(possibleValues.get(key));
  }

  private Result send(Object... command) {
    FaultyCluster.Node asked = node;
    boolean isAsking = false;
    for (int i = 0; i < MAX_REDIRECTS; i++) {
      Reply reply = null;
      boolean isSent = false;
      try {
        RespClient client = clients.computeIfAbsent(asked.port(), RespClient::new);
        if (isAsking) {
          client.call("ASKING");
        }
        isSent = true;
        reply = client.call(command);
        if (!reply.isError()) {
          return new Result(confirm(client, asked.replicas()), reply);
        }
      } catch (UncheckedIOException e) {
        RespClient broken = clients.remove(asked.port());
        if (broken != null) {
          broken.close();
        }
        node = anyNode();
        uncertain += isSent ? 1 : 0;
        return new Result(isSent ? Outcome.UNCERTAIN : Outcome.REFUSED, reply);
      }
      assertThat(reply.text()).matches("(MOVED|ASK|CLUSTERDOWN|TRYAGAIN|LOADING) .*");
      if (!reply.text().matches("(MOVED|ASK) .*")) {
        break;
      }
      isAsking = reply.text().startsWith("ASK");
      asked = cluster.announcedAt(Integer.parseInt(reply.text().replaceFirst(".*:", "")));
      node = isAsking ? node : asked;
    }
    node = anyNode();
    return new Result(Outcome.REFUSED, null);
  }

  private Outcome confirm(RespClient client, int replicas) {
    Reply counts = client.call("WAITAOF", 1, replicas, CONFIRM_MILLIS);
    if (counts.equals(Reply.array(Reply.integer(1), Reply.integer(replicas)))) {
      confirmed++;
      return Outcome.CONFIRMED;
    }
    uncertain++;
    return Outcome.UNCERTAIN;
  }

  private FaultyCluster.Node anyNode() {
    return cluster.nodes().get(random.nextInt(cluster.nodes().size()));
  }
}
