package nds.server.cluster.etcd;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.StringJoiner;
import java.util.TreeMap;
import java.util.function.Function;
import nds.server.cluster.topology.Address;
import nds.server.cluster.topology.Bid;
import nds.server.cluster.topology.Header;
import nds.server.cluster.topology.HiddenSlots;
import nds.server.cluster.topology.Node;
import nds.server.cluster.topology.Presence;
import nds.server.cluster.topology.Shard;
import nds.server.cluster.topology.Slots;
import nds.server.cluster.topology.Topology;
import org.jspecify.annotations.Nullable;

/**
 * Converts between a topology and its keys in etcd. A value is fields of the form "name=value" with
 * spaces between them, and a reader ignores the fields and keys that it does not know.
 */
final class Records {
  static final String HEADER = "header";
  static final String PRESENCE = "alive/";
  private static final String NODE = "nodes/";
  private static final String SHARD = "shards/";

  private static final String FORMAT = "1";

  private Header header = Header.EMPTY;
  private final Map<String, Node> nodes = new TreeMap<>();
  private final Map<String, Shard> shards = new TreeMap<>();
  private final Map<String, Presence> presences = new TreeMap<>();

  /** Returns the entries that turn one topology into another, apart from the header. */
  static List<Entry> difference(Topology before, Topology after) {
    List<Entry> entries = new ArrayList<>();
    addDifference(NODE, before.nodes(), after.nodes(), Records::entryOf, entries);
    addDifference(SHARD, before.shards(), after.shards(), Records::entryOf, entries);
    addDifference(PRESENCE, before.presences(), after.presences(), Records::entryOf, entries);
    return entries;
  }

  static Entry entryOf(Header header) {
    String value =
        join(
            "format",
            FORMAT,
            "epoch",
            header.epoch(),
            "identity",
            header.identity(),
            "secret",
            header.secret());
    return new Entry(HEADER, value, 0);
  }

  /** Throws {@link IOException} if the value cannot be read. */
  void apply(Entry entry) throws IOException {
    String key = entry.key();
    String id = key.substring(key.indexOf('/') + 1);
    try {
      Fields fields = entry.value() == null ? null : new Fields(entry.value());
      if (key.equals(HEADER)) {
        header = fields == null ? Header.EMPTY : headerOf(fields);
      } else if (key.startsWith(NODE)) {
        nodes.compute(id, (same, old) -> fields == null ? null : nodeOf(id, fields));
      } else if (key.startsWith(SHARD)) {
        shards.compute(id, (same, old) -> fields == null ? null : shardOf(id, fields));
      } else if (key.startsWith(PRESENCE)) {
        presences.compute(
            id,
            (same, old) -> fields == null ? null : new Presence(id, entry.lease(), bidOf(fields)));
      }
    } catch (IllegalArgumentException e) {
      throw new IOException("the key " + key + " in etcd cannot be read: " + e.getMessage(), e);
    }
  }

  /** Throws {@link IOException} if the keys contradict each other, as after an edit by hand. */
  Topology toTopology(long sequence) throws IOException {
    for (Node node : nodes.values()) {
      require(shards.containsKey(node.shard()), NODE + node.id(), "names a shard that is missing");
    }
    Map<String, Slots> covered = new HashMap<>();
    for (Shard shard : shards.values()) {
      String key = SHARD + shard.id();
      Node master = nodes.get(shard.master());
      require(master != null && master.shard().equals(shard.id()), key, "lacks its master");
      require(
          shards.keySet().containsAll(shard.migrating().values())
              && shards.keySet().containsAll(shard.importing().values()),
          key,
          "names a shard that is missing");
      Slots others = covered.getOrDefault(shard.cluster(), Slots.NONE);
      require(!others.intersects(shard.slots()), key, "has a slot of another shard");
      covered.put(shard.cluster(), others.plus(shard.slots()));
    }
    return new Topology(sequence, header, copy(nodes), copy(shards), copy(presences));
  }

  private static void require(boolean holds, String key, String complaint) throws IOException {
    if (!holds) {
      throw new IOException("the key " + key + " in etcd " + complaint);
    }
  }

  private static <V> Map<String, V> copy(Map<String, V> map) {
    return Collections.unmodifiableMap(new TreeMap<>(map));
  }

  private static <V> void addDifference(
      String prefix,
      Map<String, V> before,
      Map<String, V> after,
      Function<V, Entry> encode,
      List<Entry> entries) {
    after.forEach(
        (id, value) -> {
          if (!value.equals(before.get(id))) {
            entries.add(encode.apply(value));
          }
        });
    before.keySet().stream()
        .filter(id -> !after.containsKey(id))
        .forEach(id -> entries.add(new Entry(prefix + id, null, 0)));
  }

  private static Header headerOf(Fields fields) {
    if (!fields.text("format").equals(FORMAT)) {
      throw new IllegalArgumentException("it has another format, so use a newer NDS");
    }
    return new Header(fields.number("epoch"), fields.text("identity"), fields.text("secret"));
  }

  private static Entry entryOf(Node node) {
    Address at = node.address();
    String value =
        join(
            "shard",
            node.shard(),
            "ip",
            at.ip(),
            "port",
            at.port(),
            "tls-port",
            at.tlsPort(),
            "hostname",
            at.hostname(),
            "listens-at",
            at.listensAt());
    return new Entry(NODE + node.id(), value, 0);
  }

  private static Node nodeOf(String id, Fields fields) {
    return new Node(
        id,
        fields.text("shard"),
        new Address(
            fields.text("ip"),
            (int) fields.number("port"),
            (int) fields.number("tls-port"),
            fields.text("hostname"),
            fields.text("listens-at")));
  }

  private static Entry entryOf(Shard shard) {
    String value =
        join(
            "cluster",
            shard.cluster(),
            "master",
            shard.master(),
            "epoch",
            shard.epoch(),
            "slots",
            shard.slots(),
            "eligible",
            String.join(",", shard.eligible()),
            "migrating",
            textOf(shard.migrating()),
            "importing",
            textOf(shard.importing()),
            "incoming",
            shard.hidden().incoming(),
            "attempt",
            shard.hidden().attempt(),
            "obsolete",
            shard.hidden().obsolete());
    return new Entry(SHARD + shard.id(), value, 0);
  }

  private static Shard shardOf(String id, Fields fields) {
    return new Shard(
        id,
        fields.text("cluster"),
        fields.text("master"),
        fields.number("epoch"),
        Slots.parse(fields.text("slots")),
        Set.copyOf(fields.list("eligible")),
        movesOf(fields.list("migrating")),
        movesOf(fields.list("importing")),
        new HiddenSlots(
            Slots.parse(fields.text("incoming")),
            fields.text("attempt"),
            Slots.parse(fields.text("obsolete"))));
  }

  private static Entry entryOf(Presence presence) {
    Bid bid = presence.bid();
    String value = bid == null ? "" : join("offset", bid.offset(), "standing", bid.standing());
    return new Entry(PRESENCE + presence.node(), value, presence.lease());
  }

  private static @Nullable Bid bidOf(Fields fields) {
    return fields.values.containsKey("offset")
        ? new Bid(fields.number("offset"), Bid.Standing.valueOf(fields.text("standing")))
        : null;
  }

  private static String textOf(Map<Integer, String> moves) {
    StringJoiner text = new StringJoiner(",");
    moves.forEach((slot, shard) -> text.add(slot + ":" + shard));
    return text.toString();
  }

  private static Map<Integer, String> movesOf(List<String> texts) {
    Map<Integer, String> moves = new TreeMap<>();
    for (String text : texts) {
      String[] parts = text.split(":", 2);
      moves.put(Slots.of(Integer.parseInt(parts[0])).first(), parts[parts.length - 1]);
    }
    return moves;
  }

  private static String join(Object... namesAndValues) {
    StringJoiner text = new StringJoiner(" ");
    for (int at = 0; at < namesAndValues.length; at += 2) {
      text.add(namesAndValues[at] + "=" + namesAndValues[at + 1]);
    }
    return text.toString();
  }

  private static final class Fields {
    final Map<String, String> values = new HashMap<>();

    Fields(String value) {
      for (String field : value.split("\\s+")) {
        String[] parts = field.split("=", 2);
        values.put(parts[0], parts[parts.length - 1]);
      }
    }

    String text(String name) {
      String value = values.get(name);
      if (value == null) {
        throw new IllegalArgumentException("it lacks the field " + name);
      }
      return value;
    }

    long number(String name) {
      return Long.parseLong(text(name));
    }

    List<String> list(String name) {
      return text(name).isEmpty() ? List.of() : List.of(text(name).split(","));
    }
  }
}
