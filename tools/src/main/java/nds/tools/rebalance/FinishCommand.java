package nds.tools.rebalance;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.concurrent.Callable;
import nds.tools.client.ClusterNode;
import nds.tools.client.ClusterNode.OpenSlot;
import nds.tools.client.Endpoint;
import nds.tools.client.Replies;
import nds.tools.client.Server;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Spec;

/** {@code nds cluster finish}. The slot stays open until its last key has moved. */
@Command(
    name = "finish",
    sortOptions = false,
    description = {
      "Finish the moves that an interrupted redis-cli --cluster reshard has left open.",
      "Unlike redis-cli's fix, it is safe while clients write. It can be stopped and run again."
    },
    footerHeading = "Environment:%n",
    footer = "  REDISCLI_AUTH  The nodes' password, kept out of the process list.")
@SuppressWarnings("NullAway.Init") // picocli fills the fields.
final class FinishCommand implements Callable<Integer> {
  private static final String BATCH_KEYS = "100";

  @Spec CommandSpec spec;
  @Mixin SeedOptions seed = new SeedOptions();

  /** The masters by their ids. */
  private final Map<String, Server> masters = new HashMap<>();

  @Override
  public Integer call() throws IOException {
    PrintWriter out = spec.commandLine().getOut();
    try (Nodes nodes = seed.nodes(spec.commandLine())) {
      for (ClusterNode node : ClusterNode.knownTo(nodes.seed())) {
        if (node.isMaster()) {
          masters.put(node.id(), nodes.at(node.host(), node.port()));
        }
      }
      for (OpenSlot open : openSlots()) {
        finish(open);
        out.println("Slot " + open.slot() + " has moved to " + master(open.targetId()).endpoint());
        out.flush();
      }
    }
    out.println("No slot is open.");
    return 0;
  }

  /** Asks every master, since only a node's own line shows its open slots. */
  private Collection<OpenSlot> openSlots() throws IOException {
    Map<Integer, OpenSlot> found = new TreeMap<>();
    for (Server master : masters.values()) {
      for (ClusterNode node : ClusterNode.knownTo(master)) {
        for (OpenSlot open : node.openSlots()) {
          OpenSlot other = found.put(open.slot(), open);
          if (other != null && !other.equals(open)) {
            throw new IOException(
                "slot "
                    + open.slot()
                    + " is open between more than two masters: stop its clients, and run"
                    + " redis-cli --cluster fix");
          }
        }
      }
    }
    return found.values();
  }

  private void finish(OpenSlot open) throws IOException {
    String slot = "" + open.slot();
    Server source = master(open.sourceId());
    Server target = master(open.targetId());
    target.call("CLUSTER", "SETSLOT", slot, "IMPORTING", open.sourceId());
    source.call("CLUSTER", "SETSLOT", slot, "MIGRATING", open.targetId());
    while (true) {
      List<String> keys = Replies.texts(source.call("CLUSTER", "GETKEYSINSLOT", slot, BATCH_KEYS));
      if (keys.isEmpty()) {
        break;
      }
      source.call(migrate(target.endpoint(), keys));
    }
    target.call("CLUSTER", "SETSLOT", slot, "NODE", open.targetId());
  }

  /** It replaces, because the source's copy of a key that is on both sides is the current one. */
  private static String[] migrate(Endpoint target, List<String> keys) {
    String timeoutMillis = "" + Nodes.TIMEOUT_SECONDS * 1000 / 2;
    List<String> words =
        new ArrayList<>(
            List.of(
                "MIGRATE", target.host(), "" + target.port(), "", "0", timeoutMillis, "REPLACE"));
    String password = target.password();
    if (password != null) {
      String user = Objects.requireNonNullElse(target.user(), "default");
      words.addAll(List.of("AUTH2", asBytes(user), asBytes(password)));
    }
    words.add("KEYS");
    words.addAll(keys);
    return words.toArray(String[]::new);
  }

  private static String asBytes(String text) {
    return new String(text.getBytes(UTF_8), ISO_8859_1);
  }

  private Server master(String id) throws IOException {
    Server server = masters.get(id);
    if (server == null) {
      throw new IOException("a shard has just failed over: run this again");
    }
    return server;
  }
}
