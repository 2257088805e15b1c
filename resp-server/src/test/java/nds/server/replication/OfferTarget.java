package nds.server.replication;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.Socket;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.zip.CRC32C;
import nds.engine.StorageException;
import nds.engine.io.DurableFiles;
import nds.server.base.Clock;
import nds.server.base.Text;
import nds.server.config.Config;
import nds.server.fuzz.FuzzTarget;
import nds.server.fuzz.Oracles;
import nds.snapshot.CheckpointFile;

/**
 * The input is what a master sends after {@code +NDSFILES}, with the count as its first byte. The
 * replica ends up with just the files that were offered, and with nothing outside their directory.
 */
public final class OfferTarget implements FuzzTarget {
  private final Path directory;
  private final Config config;
  private final ReplicationStats stats = new ReplicationStats();
  private final FileReceiver receiver;

  public OfferTarget(Path directory) {
    this.directory = directory;
    config = Config.fromArguments(List.of("--dir", directory.toString()));
    receiver = new FileReceiver(config, stats);
  }

  @Override
  public List<byte[]> seeds() {
    return List.of(
        offerOf(List.of("CURRENT"), "MANIFEST-000005\n"),
        offerOf(List.of("000009.sst", "OPTIONS-000007", "a"), ""),
        offerOf(List.of("a.b", "c"), "x"));
  }

  @Override
  public boolean check(byte[] input) throws Exception {
    if (input.length == 0) {
      return false;
    }
    Map<String, CheckpointFile> offered =
        Oracles.parsed(
            input,
            () -> FileReceiver.readOffer(sending(input), input[0]),
            IOException.class,
            StorageException.class);
    if (offered == null) {
      return false;
    }
    // Before anything is written, so that a fault does no harm.
    offered.keySet().forEach(name -> Oracles.assertIsEntryOf(directory, directory.resolve(name)));
    receiver.removeFiles();
    Path received =
        Oracles.parsed(
            input,
            () -> receiver.receive(sending(input), input[0], bytes -> {}),
            EOFException.class,
            StorageException.class);
    if (received == null) {
      return false;
    }
    assertThat(DurableFiles.list(directory)).containsExactly(received);
    assertThat(DurableFiles.list(received)).hasSameSizeAs(offered.values());
    offered.values().forEach(file -> file.checkIn(received, bytes -> {}));
    return true;
  }

  private static byte[] offerOf(List<String> names, String content) {
    CRC32C checksum = new CRC32C();
    checksum.update(Text.bytes(content));
    StringBuilder offer = new StringBuilder().append((char) names.size());
    for (String name : names) {
      offer.append("+" + name + " " + content.length() + " " + (int) checksum.getValue() + "\r\n");
    }
    return Text.bytes(offer + content.repeat(names.size()));
  }

  private MasterSocket sending(byte[] input) throws IOException {
    Socket neverOpened =
        new Socket() {
          @Override
          public InputStream getInputStream() {
            return new ByteArrayInputStream(input, 1, input.length - 1);
          }

          @Override
          public OutputStream getOutputStream() {
            return OutputStream.nullOutputStream();
          }

          @Override
          public synchronized void setSoTimeout(int millis) {}
        };
    return new MasterSocket(neverOpened, config, Clock.system(), stats);
  }
}
