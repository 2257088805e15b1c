package nds.server.replication;

import static nds.server.replication.Backlog.CHUNK_BYTES;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Random;
import nds.server.testing.Eventually;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class BacklogTest {
  private static final int MB = 1 << 20;

  private final byte[] stream = new byte[30 * MB];

  @Test
  void whatCouldNotBeWrittenIsNeverReadAndWhatLiesBeforeItIsFreed(@TempDir Path parent)
      throws IOException {
    new Random(1).nextBytes(stream);
    Path directory = Files.createDirectory(parent.resolve("data"));
    Backlog backlog = new Backlog(0, directory, () -> 0);
    try {
      // Memory holds 4 MB and a file 16, so the first file is sound and the second gets a hole.
      appendUpTo(backlog, 20 * MB);
      assertThat(readAll(backlog, 0)).isEqualTo(Arrays.copyOf(stream, 20 * MB));
      Files.move(directory, parent.resolve("aside"));
      appendUpTo(backlog, 22 * MB);
      Files.createDirectory(directory);
      appendUpTo(backlog, 30 * MB);

      assertThat(backlog.startOffset()).isEqualTo(18 * MB);
      for (int offset = 16 * MB; offset < 18 * MB; offset += CHUNK_BYTES) {
        assertThatThrownBy(backlog.read(offset + CHUNK_BYTES - 1L, backlog.endOffset())::join)
            .hasMessageContaining("could not be kept on disk");
      }
      backlog.trim();
      assertThat(backlog.diskBytes()).isEqualTo(8 * MB);
      assertThatThrownBy(backlog.read(0, backlog.endOffset())::join)
          .hasMessageContaining("could not be kept on disk");
      assertThat(readAll(backlog, 18 * MB)).isEqualTo(Arrays.copyOfRange(stream, 18 * MB, 30 * MB));
    } finally {
      backlog.close();
    }
  }

  private void appendUpTo(Backlog backlog, int end) {
    int start = (int) backlog.endOffset();
    backlog.accept(stream, start, end - start);
    Eventually.holds("only the newest part is in memory", () -> backlog.memoryBytes() == 4 * MB);
  }

  private static byte[] readAll(Backlog backlog, long from) {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    while (from + bytes.size() < backlog.endOffset()) {
      bytes.writeBytes(backlog.read(from + bytes.size(), backlog.endOffset()).join());
    }
    return bytes.toByteArray();
  }
}
