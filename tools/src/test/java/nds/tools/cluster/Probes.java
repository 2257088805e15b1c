package nds.tools.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.UncheckedIOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;

/**
 * Offers writes to nodes whatever their roles, to catch a slot with two masters. Each write is in a
 * transaction that also reports the node's epoch, which rises with each new master and each move.
 * Once a node has taken a write, no write that is sent later may be taken by another node, except
 * in a higher epoch.
 */
final class Probes {
  private record Writer(int port, long epoch) {}

  private final List<String> tags;
  private final Map<String, Writer> newest = new HashMap<>();
  private long taken;
  private long changes;

  Probes(List<String> tags) {
    this.tags = tags;
  }

  synchronized long writesTaken() {
    return taken;
  }

  /** Returns how often a slot's writes went over to another node. */
  synchronized long changesOfMaster() {
    return changes;
  }

  /** Offers a node one write for each slot. All are sent before any reply is read. */
  void offer(int port) {
    Map<String, Writer> before = snapshot();
    try (RespClient client = new RespClient(port)) {
      for (String tag : tags) {
        client.send("MULTI");
        client.send("INCR", tag + "probe");
        client.send("CLUSTER", "INFO");
        client.send("EXEC");
      }
      for (String tag : tags) {
        client.read();
        Reply queued = client.read();
        client.read();
        Reply result = client.read();
        if (!queued.isError() && !result.isError()) {
          String info = result.items().get(1).text();
          long epoch = Long.parseLong(info.replaceFirst("(?s).*cluster_my_epoch:(\\d+).*", "$1"));
          note(tag, before.get(tag), new Writer(port, epoch));
        }
      }
    } catch (UncheckedIOException e) {
      // The node is down, and takes no writes.
    }
  }

  private synchronized Map<String, Writer> snapshot() {
    return Map.copyOf(newest);
  }

  private synchronized void note(String tag, Writer earlier, Writer writer) {
    taken++;
    if (earlier != null && earlier.port != writer.port) {
      assertThat(writer.epoch)
          .as("%s took a write to %s after %s had taken one", writer, tag, earlier)
          .isGreaterThan(earlier.epoch);
    }
    Writer last = newest.get(tag);
    if (last != null && last.port != writer.port) {
      assertThat(writer.epoch)
          .as("%s and %s took writes to %s", writer, last, tag)
          .isNotEqualTo(last.epoch);
    }
    if (last == null || writer.epoch > last.epoch) {
      changes += last != null && last.port != writer.port ? 1 : 0;
      newest.put(tag, writer);
    }
  }
}
