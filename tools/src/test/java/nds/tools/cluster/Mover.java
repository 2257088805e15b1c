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
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import nds.server.testing.Eventually;
import nds.server.testing.Peer;
import nds.server.testing.Reply;
import nds.server.testing.TestCluster;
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

  /** Tries to finish one open slot's move. Returns true if there was none. */
  private boolean finishMoves() {
    cluster.awaitHealthy();
    List<Node> masters = cluster.masters();
    for (Node node : masters) {
      Matcher open =
          Pattern.compile("\\[(\\d+)-").matcher(call(node.port(), "CLUSTER NODES").text());
      if (open.find()) {
        String slot = open.group(1);
        Node source = cluster.masterOf(Ledger.tagOf(Integer.parseInt(slot)));
        Node target = masters.get(1 - masters.indexOf(source));
        call(target.port(), "CLUSTER SETSLOT " + slot + " IMPORTING " + id(source.port()));
        call(source.port(), "CLUSTER SETSLOT " + slot + " MIGRATING " + id(target.port()));
        List<String> keys = call(source.port(), "CLUSTER GETKEYSINSLOT " + slot + " 100").texts();
        call(
            source.port(),
            "MIGRATE 127.0.0.1 "
                + target.announcedPort()
                + " \"\" 0 1000 REPLACE KEYS "
                + String.join(" ", keys));
        call(target.port(), "CLUSTER SETSLOT " + slot + " NODE " + id(target.port()));
        return false;
      }
    }
    return true;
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
