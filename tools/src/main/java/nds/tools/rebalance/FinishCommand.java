package nds.tools.rebalance;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.concurrent.Callable;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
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
  private static final Pattern MASTER =
      Pattern.compile("(?m)^(\\w+) (\\S*):(\\d{1,5})@\\S* (?:myself,)?master\\b");
  private static final Pattern OPEN_SLOT = Pattern.compile("\\[(\\d{1,5})-([<>])-(\\w+)]");
  private static final String BATCH_KEYS = "100";

  /** The ids of the two masters of a move. */
  private record Route(String source, String target) {}

  @Spec CommandSpec spec;
  @Mixin SeedOptions seed = new SeedOptions();

  /** The masters by their ids. */
  private final Map<String, Server> masters = new HashMap<>();

  @Override
  public Integer call() throws IOException {
    PrintWriter out = spec.commandLine().getOut();
    try (Nodes nodes = seed.nodes(spec.commandLine())) {
      Matcher master = MASTER.matcher(Replies.text(nodes.seed().call("CLUSTER", "NODES")));
      while (master.find()) {
        masters.put(master.group(1), nodes.at(master.group(2), Integer.parseInt(master.group(3))));
      }
      for (Map.Entry<Integer, Route> open : openSlots().entrySet()) {
        finish("" + open.getKey(), open.getValue());
        out.println(
            "Slot " + open.getKey() + " has moved to " + master(open.getValue().target).endpoint());
        out.flush();
      }
    }
    out.println("No slot is open.");
    return 0;
  }

  /** Asks every master, since only a node's own line shows its open slots. */
  private Map<Integer, Route> openSlots() throws IOException {
    Map<Integer, Route> routes = new TreeMap<>();
    for (String id : masters.keySet()) {
      Matcher open = OPEN_SLOT.matcher(Replies.text(master(id).call("CLUSTER", "NODES")));
      while (open.find()) {
        Route route =
            open.group(2).equals(">") ? new Route(id, open.group(3)) : new Route(open.group(3), id);
        Route other = routes.put(Integer.valueOf(open.group(1)), route);
        if (other != null && !other.equals(route)) {
          throw new IOException(
              "slot "
                  + open.group(1)
                  + " is open between more than two masters: stop its clients, and run"
                  + " redis-cli --cluster fix");
        }
      }
    }
    return routes;
  }

  private void finish(String slot, Route route) throws IOException {
    Server source = master(route.source);
    Server target = master(route.target);
    target.call("CLUSTER", "SETSLOT", slot, "IMPORTING", route.source);
    source.call("CLUSTER", "SETSLOT", slot, "MIGRATING", route.target);
    while (true) {
      List<String> keys = Replies.texts(source.call("CLUSTER", "GETKEYSINSLOT", slot, BATCH_KEYS));
      if (keys.isEmpty()) {
        break;
      }
      source.call(migrate(target.endpoint(), keys));
    }
    target.call("CLUSTER", "SETSLOT", slot, "NODE", route.target);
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
