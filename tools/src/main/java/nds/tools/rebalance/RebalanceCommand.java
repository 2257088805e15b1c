package nds.tools.rebalance;

import java.io.IOException;
import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import nds.tools.console.ProgressBar;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

/** {@code nds cluster rebalance}. */
@Command(
    name = "rebalance",
    sortOptions = false,
    description = {
      "Spread the slots evenly over the masters, including those that have none.",
      "Whole slots move atomically while clients go on. It is safe to stop this and run it again."
    },
    footerHeading = "Environment:%n",
    footer = "  REDISCLI_AUTH  The nodes' password, kept out of the process list.")
@SuppressWarnings("NullAway.Init") // picocli fills the fields.
final class RebalanceCommand implements Callable<Integer> {
  @Spec CommandSpec spec;

  @Option(
      names = "--weight",
      paramLabel = "NODE=N",
      description =
          "A master's share, where the default is 1 and 0 empties it. NODE is its host:port, or the start of its id.")
  Map<String, Integer> weights = new LinkedHashMap<>();

  @Option(
      names = "--batch",
      paramLabel = "SLOTS",
      description = "The slots in one migration. Default: ${DEFAULT-VALUE}.")
  int batchSlots = 256;

  @Option(names = "--dry-run", description = "Show the moves, and change nothing.")
  boolean dryRun;

  @Mixin SeedOptions seed = new SeedOptions();

  @Override
  public Integer call() throws IOException {
    requireUsage(batchSlots >= 1, "--batch must be at least 1");
    PrintWriter out = spec.commandLine().getOut();
    try (Nodes nodes = seed.nodes(spec.commandLine())) {
      Rebalance rebalance = new Rebalance(nodes);
      List<Master> masters = rebalance.masters();
      List<Move> moves = Move.plan(masters, weightsOf(masters));
      moves.forEach(move -> out.println((dryRun ? "Would move " : "Moving ") + move));
      out.flush();
      if (!dryRun) {
        try (ProgressBar bar = ProgressBar.onTerminal()) {
          rebalance.run(moves, batchSlots, bar);
        }
      }
      if (moves.isEmpty() || !dryRun) {
        out.println(
            moves.isEmpty() ? "The slots are balanced already." : "The slots are balanced.");
      }
    }
    return 0;
  }

  private List<Integer> weightsOf(List<Master> masters) {
    List<Integer> result = new ArrayList<>(masters.stream().map(master -> 1).toList());
    weights.forEach(
        (name, weight) -> {
          List<Master> named =
              masters.stream()
                  .filter(master -> master.id().startsWith(name) || master.toString().equals(name))
                  .toList();
          requireUsage(
              named.size() == 1, "--weight " + name + " must name one of the masters " + masters);
          requireUsage(weight >= 0, "A weight cannot be negative");
          result.set(masters.indexOf(named.get(0)), weight);
        });
    requireUsage(
        result.stream().anyMatch(weight -> weight > 0),
        "At least one master needs a weight above 0");
    return result;
  }

  private void requireUsage(boolean condition, String error) {
    if (!condition) {
      throw new ParameterException(spec.commandLine(), error);
    }
  }
}
