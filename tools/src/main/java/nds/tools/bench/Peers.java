package nds.tools.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import nds.tools.process.Executables;
import nds.tools.process.Launcher;
import nds.tools.process.Workspace;

/** The peers that this machine has, and the reasons why others are missing. */
final class Peers {
  private static final Pattern VERSION = Pattern.compile("(?: v=|kvrocks version )(\\S+)");

  private final Workspace workspace;
  private final Map<Peer, Found> found = new EnumMap<>(Peer.class);
  private final List<String> missing = new ArrayList<>();

  private record Found(Product product, String version) {}

  private Peers(Workspace workspace) {
    this.workspace = workspace;
  }

  /** Looks for each wanted peer, unless {@code given} names its executable. */
  static Peers find(
      Collection<Peer> wanted, Map<Peer, Path> given, RedisTools tools, Workspace workspace)
      throws IOException {
    Peers peers = new Peers(workspace);
    for (Peer peer : wanted) {
      Path executable = given.get(peer);
      if (executable != null) {
        peers.add(peer, executable.toAbsolutePath());
        continue;
      }
      try {
        peers.add(peer, peers.search(peer));
      } catch (IOException e) {
        String reason = String.valueOf(e.getMessage()).replace('\n', ' ');
        peers.missing.add(
            "%s %s is missing, so targets that name it are not judged. Give --program %s=FILE. %s"
                .formatted(peer.label, peer.release, peer.id(), reason));
        if (peer == Peer.REDIS) {
          peers.add(peer, tools.directory().resolve(peer.program));
        }
      }
    }
    return peers;
  }

  boolean has(Peer peer) {
    return found.containsKey(peer);
  }

  /** Whether the peer was found in the release that the targets refer to. */
  boolean hasRelease(Peer peer) {
    Found program = found.get(peer);
    return program != null && program.version.startsWith(peer.release + ".");
  }

  Product product(Peer peer) {
    return Objects.requireNonNull(found.get(peer), peer.label).product;
  }

  /** Returns each found peer's version and configuration, by its id. */
  Map<String, String> descriptions() {
    Map<String, String> descriptions = new LinkedHashMap<>();
    found.forEach(
        (peer, it) ->
            descriptions.put(
                peer.id(), peer.label + " " + it.version + ", " + it.product.configuration()));
    return descriptions;
  }

  List<String> missing() {
    return missing;
  }

  /** An installed copy has no find-release, since it must not download anything. */
  private Path search(Peer peer) throws IOException {
    Path script = Launcher.root().resolve("tools/bin/find-release");
    if (!Files.exists(script)) {
      return Executables.find(peer.program)
          .orElseThrow(() -> new IOException("PATH has no " + peer.program));
    }
    ProcessBuilder finder = new ProcessBuilder("" + script, peer.id(), peer.release);
    List<String> lines = workspace.start(finder).awaitSuccess(Product.TIMEOUT).lines().toList();
    return Path.of(lines.get(lines.size() - 1), peer.program);
  }

  private void add(Peer peer, Path executable) throws IOException {
    ProcessBuilder command = new ProcessBuilder("" + executable, "--version");
    String banner = workspace.start(command).awaitSuccess(Duration.ofSeconds(30));
    Matcher version = VERSION.matcher(banner);
    if (!version.find()) {
      throw new IOException(executable + " is not " + peer.program + ": " + banner.strip());
    }
    found.put(peer, new Found(peer.product(executable), version.group(1)));
  }
}
