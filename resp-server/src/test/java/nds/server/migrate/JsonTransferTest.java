package nds.server.migrate;

import static java.util.stream.Collectors.joining;
import static nds.server.migrate.Payloads.hex;
import static nds.server.migrate.Payloads.seal;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import nds.server.testing.Eventually;
import nds.server.testing.Fleet;
import nds.server.testing.NdsServer;
import nds.server.testing.Replicating;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

/** JSON documents in payloads, files and replication. */
class JsonTransferTest {
  /** The type byte, and the id of ReJSON-RL without its last byte, which is the encoding. */
  private static final String MODULE = "07 81 45e25238df912c";

  @RegisterExtension final Fleet fleet = new Fleet();

  @Test
  void payloadsAreWrittenAsTextAndReadAsTextOrCbor() {
    RespClient nds = fleet.client(fleet.nds().port());
    byte[] text = seal(hex(MODULE + "03 05 03 5b315d 00"), 10);
    assertThat(nds.call("RESTORE", "text", 0, text)).isEqualTo(Reply.OK);
    assertThat(nds.line("DUMP text").bytes()).isEqualTo(text);
    nds.call("RESTORE", "cbor", 0, seal(hex(MODULE + "04 05 08 a1 6161 d848 42 01ff 00"), 14));
    nds.call("RESTORE", "integer", 0, seal(hex(MODULE + "03 05 c07b 00"), 10));
    assertThat(nds.line("JSON.MGET text cbor integer .").texts())
        .containsExactly("[1]", "{\"a\":[1,-1]}", "123");

    for (String damaged :
        List.of("03 05 02 5b31 00", "03 05 01 31 05 00 00", "04 05 01 82 00", "05 05 01 31 00")) {
      assertThat(
              nds.call("RESTORE", "text", 0, seal(hex(MODULE + damaged), 10), "REPLACE").isError())
          .as(damaged)
          .isTrue();
    }
    assertThat(nds.line("JSON.GET text").text()).isEqualTo("[1]");
  }

  @Test
  void anAofOfRedisMayHaveArgumentsThatRedisIgnored(@TempDir Path directory) throws IOException {
    StringBuilder aof = new StringBuilder();
    for (String line :
        List.of(
            "JSON.SET k $ [\"a\",1,2,3]",
            "JSON.ARRPOP k $ last",
            "JSON.DEL k $[1] $[0]",
            "JSON.STRAPPEND k $[0] \"b\" \"c\"")) {
      String[] words = line.split(" ");
      aof.append("*" + words.length + "\r\n");
      Stream.of(words).forEach(word -> aof.append("$" + word.length() + "\r\n" + word + "\r\n"));
    }
    Path file = Files.writeString(directory.resolve("appendonly.aof"), aof);
    RespClient nds = fleet.client(fleet.nds("preload-file " + file).port());
    assertThat(nds.line("JSON.GET k").text()).isEqualTo("[\"ab\",2]");
    assertThat(nds.line("JSON.DEL k $[1] $[0]").text()).contains("wrong number of arguments");
  }

  @Test
  void documentsSurviveFilesAndReachReplicas() {
    NdsServer server = fleet.nds(Replicating.NO_SYNC_DELAY);
    RespClient master = fleet.client(server.port());
    String large =
        IntStream.range(0, 8000)
            .mapToObj(i -> "{\"n\":" + i + ".5,\"s\":\"\\u00e9\\n" + "x".repeat(i % 90) + "\"}")
            .collect(joining(",", "[", "]"));
    master.call(
        "JSON.MSET",
        "large",
        "$",
        large,
        "small",
        "$",
        "{\"z\":[1e30],\"a\":\"\"}",
        "number",
        "$",
        "7");
    master.line("PEXPIREAT large 9000000000000");
    master.line("NDS EVICT");
    assertThat(master.call("RESTORE", "restored", 0, master.line("DUMP large").bytes()))
        .isEqualTo(Reply.OK);
    assertThat(master.line("JSON.GET restored")).isEqualTo(master.line("JSON.GET large"));

    RespClient replica = fleet.replicaOf(server.port());
    master.line("HELLO 3");
    for (String change :
        List.of(
            "JSON.ARRPOP large FORMAT EXPAND $ 7",
            "JSON.DEL large $[?(@.n<50)]",
            "JSON.NUMPOWBY number $ 0.3",
            "JSON.MERGE small $ {\"z\":null,\"b\":1}",
            "JSON.SET new $ [0.1] FPHA BF16")) {
      assertThat(master.line(change).isError()).as(change).isFalse();
    }
    master.line("HELLO 2");
    Replicating.assertEqualData(master, replica);

    assertThat(master.line("SAVE")).isEqualTo(Reply.OK);
    RespClient loaded =
        fleet.client(fleet.nds("preload-file " + server.directory().resolve("dump.rdb")).port());
    assertThat(Replicating.contentOf(loaded)).hasSize(5).isEqualTo(Replicating.contentOf(master));

    master.line("BGREWRITEAOF");
    Eventually.holds(
        "the AOF is written",
        () -> master.line("INFO persistence").text().contains("aof_rewrite_in_progress:0"));
    Path manifest = server.directory().resolve("appendonlydir/appendonly.aof.manifest");
    RespClient replayed = fleet.client(fleet.nds("preload-file " + manifest).port());
    assertThat(Replicating.contentOf(replayed)).isEqualTo(Replicating.contentOf(master));
  }
}
