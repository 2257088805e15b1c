package nds.snapshot.rdb;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.InputStream;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class LzfSourceTest {
  /** Short reads move the edges between decoding by words and by bytes. */
  @ParameterizedTest
  @ValueSource(ints = {1, 40, 1000, 1 << 20})
  void compressedStringsReadBackWhateverTheSizeOfReads(int bytesPerRead) {
    Random random = new Random(bytesPerRead);
    List<byte[]> strings = Stream.generate(() -> repetitive(random)).limit(200).toList();
    ByteArrayOutputStream file = new ByteArrayOutputStream();
    RdbOutput out = new RdbOutput(file::write, 4096, true);
    strings.forEach(out::writeString);
    out.flush();
    assertThat(file.size())
        .isLessThan(strings.stream().mapToInt(string -> string.length).sum() / 2);

    InputStream stream =
        new ByteArrayInputStream(file.toByteArray()) {
          @Override
          public synchronized int read(byte[] into, int at, int length) {
            return super.read(into, at, Math.min(length, bytesPerRead));
          }
        };
    RdbInput in = new RdbInput(stream, offset -> {}, warning -> {});
    strings.forEach(string -> assertThat(in.readString()).isEqualTo(string));
  }

  /** Mixes literals with repeats of every length and distance, some of which overlap. */
  private static byte[] repetitive(Random random) {
    byte[] bytes = new byte[random.nextInt(random.nextInt(20) == 0 ? 200_000 : 2000)];
    random.nextBytes(bytes);
    for (int at = 1; at < bytes.length; at += random.nextInt(40)) {
      int distance = 1 + random.nextInt(Math.min(at, random.nextBoolean() ? 12 : 8000));
      for (int end = Math.min(at + random.nextInt(400), bytes.length); at < end; at++) {
        bytes[at] = bytes[at - distance];
      }
    }
    return bytes;
  }
}
