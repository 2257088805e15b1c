package nds.archive.log;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class SegmentFormatTest {
  private static final SegmentHeader HEADER = new SegmentHeader("timeline", 1L << 40, -5);

  private final ByteArrayOutputStream out = new ByteArrayOutputStream();
  private final RecordEncoder encoder = new RecordEncoder(new BlockWriter(out));

  @Test
  void randomRecordsSurviveWhereverBlocksEnd() throws IOException {
    Random random = new Random(1);
    List<List<byte[][]>> records = new ArrayList<>();
    encoder.beginSegment(HEADER);
    for (int number = 0; number < 3000; number++) {
      List<byte[][]> commands =
          Stream.generate(() -> command(random)).limit(1 + random.nextInt(3)).toList();
      records.add(commands);
      encoder.beginRecord(1000 + number / 2, -number, commands.size());
      commands.forEach(command -> encoder.addCommand(100 * command.length, command));
      if (random.nextInt(200) == 0) {
        encoder.flush();
      }
    }
    encoder.flush();

    SegmentReader reader = new SegmentReader(new ByteArrayInputStream(out.toByteArray()));
    assertThat(reader.header()).isEqualTo(HEADER);
    for (int number = 0; number < records.size(); number++) {
      assertThat(reader.next()).isTrue();
      assertThat(reader.timeMillis()).isEqualTo(1000 + number / 2);
      assertThat(reader.dbVersion()).isEqualTo(-number);
      for (byte[][] command :
          records.get(number).subList(0, random.nextInt(reader.commandCount() + 1))) {
        assertThat(Arrays.deepEquals(reader.nextCommand(), command)).isTrue();
        assertThat(reader.database()).isEqualTo(100 * command.length);
      }
    }
    assertThat(reader.next()).isFalse();
    assertThat(reader.nextRecord()).isEqualTo(HEADER.firstRecord() + records.size());
  }

  @Test
  void aHugeRecordIsCompressedAndReadOneBlockAtATime() throws IOException {
    int commands = 500_000;
    encoder.beginSegment(HEADER);
    encoder.beginRecord(1, 1, commands);
    for (int i = 0; i < commands; i++) {
      encoder.addCommand(0, new byte[][] {{'S'}, new byte[20]});
    }
    encoder.flush();
    assertThat(out.size()).isLessThan(commands * 5);

    SegmentReader reader = new SegmentReader(new ByteArrayInputStream(out.toByteArray()));
    reader.next();
    assertThat(reader.nextCommand().length).isEqualTo(2);
    assertThat(reader.bytesRead()).isLessThan(out.size() / 100);
  }

  private static byte[][] command(Random random) {
    byte[][] command = new byte[1 + random.nextInt(4)][];
    for (int i = 0; i < command.length; i++) {
      command[i] = new byte[random.nextInt(random.nextInt(1000) == 0 ? 2_000_000 : 200)];
      if (random.nextBoolean()) {
        random.nextBytes(command[i]);
      }
    }
    return command;
  }
}
