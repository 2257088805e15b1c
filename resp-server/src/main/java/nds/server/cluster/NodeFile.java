package nds.server.cluster;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.concurrent.CompletableFuture.completedFuture;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.atomic.AtomicReference;
import nds.server.base.BackgroundThreads;
import nds.server.cluster.member.SavedNode;
import nds.server.cluster.topology.Slots;
import nds.server.cluster.topology.Topology;
import nds.server.config.ClusterSettings;
import nds.server.config.Config;
import nds.server.config.ConfigException;
import nds.server.config.Settings;
import nds.snapshot.TemporaryFile;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * The {@code cluster-config-file}, which holds a {@link SavedNode} as lines of a name and a value.
 * Unlike Redis's, it has nothing about other nodes.
 */
final class NodeFile {
  private static final String FIRST_LINE =
      "# The identity of an NDS cluster node. Do not copy it to another node.";

  private final Path path;
  private final ExecutorService writer = BackgroundThreads.inOrder("nds-node-file");
  private final AtomicReference<@Nullable SavedNode> unwritten = new AtomicReference<>();
  private @Nullable SavedNode requested;
  private CompletableFuture<Void> lastWrite = completedFuture(null);

  NodeFile(Config config) {
    path = config.get(Settings.DIR).resolve(config.get(ClusterSettings.CONFIG_FILE));
  }

  /** Reads the file, or creates it for a new node that owns all slots. */
  SavedNode load() {
    try {
      if (Files.notExists(path)) {
        write(new SavedNode(Topology.newId(), "", 0, Slots.ALL));
      }
      requested = parse(Files.readAllLines(path, ISO_8859_1));
      return requested;
    } catch (IOException e) {
      throw refusal("cannot be used: " + e);
    } catch (IllegalArgumentException e) {
      throw refusal(
          "is damaged, or was not written by NDS. Name another file, or delete it to start as a new node");
    }
  }

  ConfigException refusal(String complaint) {
    return new ConfigException("cluster-config-file: " + path + " " + complaint);
  }

  /** Writes in the background if anything has changed. The future covers the newest content. */
  CompletableFuture<Void> update(SavedNode saved) {
    return saved.equals(requested) && !lastWrite.isCompletedExceptionally()
        ? lastWrite
        : save(saved);
  }

  CompletableFuture<Void> save(SavedNode saved) {
    requested = saved;
    unwritten.set(saved);
    lastWrite = CompletableFuture.runAsync(this::writeNewest, writer);
    return lastWrite;
  }

  private void writeNewest() {
    SavedNode saved = unwritten.get();
    try {
      if (saved != null) {
        write(saved);
        unwritten.compareAndSet(saved, null);
      }
    } catch (IOException e) {
      LoggerFactory.getLogger(NodeFile.class).warn("Cannot write {}: {}", path, e.toString());
      throw new UncheckedIOException("cannot write " + path + ": " + e, e);
    }
  }

  private void write(SavedNode saved) throws IOException {
    String etcd =
        saved.identity().isEmpty() ? "" : "etcd " + saved.identity() + " " + saved.epoch() + "\n";
    String text = FIRST_LINE + "\nid " + saved.id() + "\nslots " + saved.slots() + "\n" + etcd;
    TemporaryFile.write(path, text.getBytes(ISO_8859_1));
  }

  private static SavedNode parse(List<String> lines) {
    Map<String, String> values = new HashMap<>();
    for (String line : lines) {
      String[] parts = line.strip().split(" ", 2);
      values.put(parts[0], parts.length == 2 ? parts[1] : "");
    }
    String id = values.getOrDefault("id", "");
    String slots = values.get("slots");
    String[] etcd = values.getOrDefault("etcd", " 0").split(" ");
    if (!id.matches("[0-9a-f]{40}") || slots == null || etcd.length != 2) {
      throw new IllegalArgumentException("a line is missing");
    }
    return new SavedNode(id, etcd[0], Long.parseLong(etcd[1]), Slots.parse(slots));
  }
}
