package nds.tools.cluster;

import static nds.server.testing.TestCluster.call;
import static nds.server.testing.TestCluster.id;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import nds.server.testing.Eventually;
import nds.server.testing.Peer;
import nds.server.testing.Reply;
import nds.server.testing.TestCluster;
import nds.tools.ToolRun;
import nds.tools.cluster.FaultyCluster.Node;

/** Moves slots as an operator does, and tidies up after a fault as docs/cluster.md says. */
final class Mover {
  enum Kind {
    KEY_BY_KEY,
    ATOMIC
  }

  private static final long POLL_NANOS = TimeUnit.MILLISECONDS.toNanos(20);

  private final FaultyCluster cluster;
  private final Path log;

  Mover(FaultyCluster cluster, Path log) {
    this.cluster = cluster;
    this.log = log;
  }

  /**
   * Moves the source's lowest slot, which is the one that {@code reshard} chooses.
   *
   * @return whether the move is known to be complete
   */
  boolean move(Kind kind, Ledger lowest, Node source, Node target, BooleanSupplier givesUp) {
    try {
      if (kind == Kind.KEY_BY_KEY) {
        return reshard(
            source,
            "--cluster-from %s --cluster-to %s --cluster-slots 1 --cluster-pipeline 6"
                .formatted(id(source.port()), id(target.port())));
      }
      Reply task =
          call(target.port(), "CLUSTER MIGRATION IMPORT " + lowest.slot + " " + lowest.slot);
      while (!task.isError() && !givesUp.getAsBoolean()) {
        if (TestCluster.masterOf(target.port(), lowest.tag) == target.announcedPort()) {
          return true;
        }
        LockSupport.parkNanos(POLL_NANOS);
      }
      return false;
    } catch (UncheckedIOException | AssertionError hitByFault) {
      return false;
    }
  }

  /** Call it once all nodes run again. */
  void tidyUp(Kind kind) {
    if (kind == Kind.ATOMIC) {
      for (Node node : cluster.nodes()) {
        call(node.port(), "CLUSTER MIGRATION CANCEL ALL");
      }
      for (Node node : cluster.nodes()) {
        Eventually.holds(
            node + " has no migration",
            () ->
                TestCluster.field(node.port(), "cluster_slot_migration_active_tasks").equals("0"));
      }
      for (Node node : cluster.nodes()) {
        Eventually.holds(
            node + " has deleted the keys that it must not keep",
            () ->
                TestCluster.field(node.port(), "cluster_slot_migration_active_trim_running")
                    .equals("0"));
      }
    } else {
      Eventually.holds("no slot is open", this::finishMoves);
    }
  }

  /** A node that has just returned may still be refused. */
  private boolean finishMoves() {
    cluster.awaitHealthy();
    return ToolRun.nds("cluster", "finish", "redis://127.0.0.1:" + cluster.nodes().get(0).port())
            .exitCode()
        == 0;
  }

  private boolean reshard(Node entry, String options) {
    List<String> words = new ArrayList<>();
    words.addAll(List.of(Peer.REDIS_8_8.program("cli").toString(), "--cluster", "reshard"));
    words.add("127.0.0.1:" + entry.announcedPort());
    words.addAll(List.of((options + " --cluster-timeout 1000 --cluster-yes").split(" ")));
    try {
      Process process =
          new ProcessBuilder(words)
              .redirectErrorStream(true)
              .redirectOutput(ProcessBuilder.Redirect.appendTo(log.toFile()))
              .start();
      process.getOutputStream().close();
      try {
        return process.onExit().orTimeout(1, TimeUnit.MINUTES).join().exitValue() == 0;
      } finally {
        process.destroyForcibly();
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
