package nds.tools.rebalance;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import nds.tools.client.InfoText;
import nds.tools.client.Replies;
import nds.tools.client.Server;
import nds.tools.console.ProgressBar;
import nds.tools.process.Poll;
import org.jspecify.annotations.Nullable;

/** Carries out moves, one CLUSTER MIGRATION at a time. */
final class Rebalance {
  private static final int MAX_RETRIES = 4;
  private static final Duration POLL_INTERVAL = Duration.ofMillis(20);

  private final Nodes nodes;

  Rebalance(Nodes nodes) {
    this.nodes = nodes;
  }

  /** Asks every master too, since only a node's own line shows its open slots. */
  List<Master> masters() throws IOException {
    List<Master> masters = Master.knownTo(nodes.seed());
    for (Master master : masters) {
      var unused = Master.knownTo(connect(master));
      if (info(master).number("cluster_slot_migration_active_tasks") > 0) {
        throw new IOException(
            master
                + " is in a slot migration: wait for its end, or use CLUSTER MIGRATION CANCEL ALL");
      }
    }
    return masters;
  }

  /** Returns once the sources have also deleted their copies, so that they can be removed. */
  void run(List<Move> moves, int batchSlots, ProgressBar bar) throws IOException {
    long total = moves.stream().mapToLong(move -> move.slots().cardinality()).sum();
    long done = 0;
    bar.begin("moving slots", total);
    for (Move move : moves) {
      for (Move batch : move.inBatches(batchSlots)) {
        bar.update("moving slots to " + move.target(), done, total);
        migrate(batch, bar);
        done += batch.slots().cardinality();
      }
    }
    for (Move move : moves) {
      while (hasOldKeys(move.source())) {
        bar.update("deleting copies on " + move.source(), done, total);
        Poll.pause(POLL_INTERVAL);
      }
    }
  }

  /** The target may hear of a handover before the source does, whose task is then still active. */
  private boolean hasOldKeys(Master source) throws IOException {
    InfoText info = info(source);
    return info.number("cluster_slot_migration_active_tasks") > 0
        || info.number("cluster_slot_migration_active_trim_running") > 0;
  }

  private void migrate(Move move, ProgressBar bar) throws IOException {
    Server target = connect(move.target());
    List<String> command = new ArrayList<>(List.of("CLUSTER", "MIGRATION", "IMPORT"));
    command.addAll(move.rangeEnds());
    String id = Replies.text(target.call(command.toArray(String[]::new)));
    while (true) {
      List<?> tasks = Replies.list(target.call("CLUSTER", "MIGRATION", "STATUS", "ID", id));
      if (tasks.isEmpty()) {
        throw failure(move, "the target has restarted");
      }
      Map<String, @Nullable Object> task = Replies.fields(tasks.get(0));
      if (Replies.text(task.get("state")).equals("completed")) {
        return;
      }
      boolean hasEnded = !Replies.text(task.get("end_time")).equals("-1");
      boolean keepsFailing = Long.parseLong(Replies.text(task.get("retries"))) > MAX_RETRIES;
      if (hasEnded
          || (keepsFailing
              && Replies.text(target.call("CLUSTER", "MIGRATION", "CANCEL", "ID", id))
                  .equals("1"))) {
        throw failure(move, Replies.text(task.get("last_error")));
      }
      bar.advance(0);
      Poll.pause(POLL_INTERVAL);
    }
  }

  private static IOException failure(Move move, String cause) {
    return new IOException(
        "cannot move "
            + move
            + ": "
            + cause
            + ". Every slot still has one owner with all its keys. Run this again to go on.");
  }

  private InfoText info(Master master) throws IOException {
    return InfoText.parse(Replies.text(connect(master).call("CLUSTER", "INFO")));
  }

  private Server connect(Master master) {
    return nodes.at(master.host(), master.port());
  }
}
