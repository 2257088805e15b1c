package nds.server.fuzz;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import nds.server.base.Text;
import nds.server.replication.WrittenRequests;
import nds.snapshot.aof.AofCommands;
import nds.snapshot.aof.AofException;

/**
 * A file without its unfinished end has the same commands, and no such end. None of them is run.
 */
final class AofTarget implements FuzzTarget {
  private record Reading(List<List<String>> commands, long cutBytes) {}

  private final Path file;

  AofTarget(Path directory) {
    file = directory.resolve("fuzzed.aof");
  }

  @Override
  public List<byte[]> seeds() {
    String plain = encode(RequestTarget.COMMANDS);
    String multi = encode(List.of(List.of("MULTI")));
    String exec = encode(List.of(List.of("exec")));
    return Stream.of(plain, "#TS:1\r\n" + multi + plain + "#TS:2\r\n" + exec, plain + multi + plain)
        .map(Text::bytes)
        .toList();
  }

  @Override
  public boolean check(byte[] input) throws Exception {
    Reading reading = Oracles.parsed(input, () -> read(input), AofException.class);
    if (reading == null) {
      return false;
    }
    Reading whole = new Reading(reading.commands, 0);
    assertThat(read(Arrays.copyOf(input, input.length - (int) reading.cutBytes))).isEqualTo(whole);
    assertThat(read(Text.bytes(encode(reading.commands)))).isEqualTo(whole);
    return true;
  }

  private Reading read(byte[] content) throws IOException {
    List<List<String>> commands = new ArrayList<>();
    try (FileChannel channel = FileChannel.open(Files.write(file, content))) {
      long cutBytes =
          AofCommands.read(
              file,
              channel,
              0,
              (command, offset) -> {
                assertThat(content[(int) offset]).isEqualTo((byte) '*');
                commands.add(RequestTarget.wordsOf(command));
              },
              Oracles::assertIsOneLine);
      return new Reading(commands, cutBytes);
    }
  }

  private static String encode(List<List<String>> commands) {
    return commands.stream().map(WrittenRequests::encode).collect(Collectors.joining());
  }
}
