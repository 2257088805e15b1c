package nds.snapshot.aof;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class AofCommandsTest {
  @TempDir Path directory;
  private final List<String> commands = new ArrayList<>();
  private final List<String> warnings = new ArrayList<>();

  @Test
  void aCutAtAnyByteLeavesWholeCommandsAndWholeTransactions() throws IOException {
    String first = resp("SET a 1");
    String transaction =
        resp("multi") + resp("INCR a") + "#TS:1\r\n" + resp("DEL b") + resp("exec");
    String all = first + transaction + resp("SET b 2");
    int afterExec = first.length() + transaction.length();

    for (int length = 0; length <= all.length(); length++) {
      long droppedBytes = read(all.substring(0, length));

      int whole = length < first.length() ? 0 : length < afterExec ? first.length() : afterExec;
      int count = whole == 0 ? 0 : whole < afterExec ? 1 : length < all.length() ? 3 : 4;
      assertThat(commands)
          .isEqualTo(List.of("SET a 1", "INCR a", "DEL b", "SET b 2").subList(0, count));
      assertThat(droppedBytes).isEqualTo(length == all.length() ? 0 : length - whole);
    }
    assertThat(warnings).isEmpty();
  }

  @Test
  void aTransactionAndACommandMayBeLongerThanTheBuffer() throws IOException {
    String push = "RPUSH list" + " element".repeat(10_000);

    long droppedBytes = read("#TS:5\r\n" + resp("MULTI") + resp(push).repeat(3) + resp("EXEC"));

    assertThat(droppedBytes).isZero();
    assertThat(commands).isEqualTo(Collections.nCopies(3, push));
  }

  @Test
  void aLongStringComesInPiecesOrNotAtAll() throws IOException {
    String piece = "x".repeat(1 << 20);
    String set = resp("SET k " + piece + piece + "end");

    assertThat(read(set)).isZero();
    assertThat(commands).containsExactly("SET k " + piece, "APPEND k " + piece, "APPEND k end");
    assertThat(read(set.substring(0, set.length() - 1))).isEqualTo(set.length() - 1);
    assertThat(commands).isEmpty();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
          SET a 1~                | offset 14: damaged: expected '*', found 'S'
          *0~                     | offset 14: a command has no name
          *-1~                    | offset 15: damaged: no valid length follows '*'
          *~                      | offset 14: a command has no name
          *1~:4~PING~             | offset 18: damaged: expected '$', found ':'
          *1~$99999999999~        | offset 19: damaged: no valid length follows '$'
          *1~$3~PING~             | offset 27: damaged: expected '*', found 0x0a
          *1~$5~MULTI~*1~$7~DISCARD~*1~$4~EXEC~ | offset 29: damaged: DISCARD inside a transaction
          """)
  void damageIsRefusedWithItsOffset(String damaged, String complaint) {
    assertThatThrownBy(() -> read(resp("PING") + damaged.replace("~", "\r\n")))
        .isInstanceOf(AofException.class)
        .hasMessage(directory.resolve("a.aof") + ", at " + complaint);
  }

  @Test
  void aHugeCountOrLengthTakesNoMemory() throws IOException {
    assertThat(read("*2000000000\r\n$1\r\nx\r\n$2000000000\r\ny")).isEqualTo(34);
    assertThat(commands).isEmpty();
  }

  private long read(String content) throws IOException {
    commands.clear();
    Path file = Files.writeString(directory.resolve("a.aof"), content, ISO_8859_1);
    try (FileChannel channel = FileChannel.open(file)) {
      return AofCommands.read(
          file,
          channel,
          0,
          (command, offset) ->
              commands.add(
                  Arrays.stream(command)
                      .map(word -> new String(word, ISO_8859_1))
                      .collect(Collectors.joining(" "))),
          warnings::add);
    }
  }

  private static String resp(String line) {
    List<String> words = List.of(line.split(" "));
    return words.stream()
        .map(word -> "$" + word.length() + "\r\n" + word + "\r\n")
        .collect(Collectors.joining("", "*" + words.size() + "\r\n", ""));
  }
}
