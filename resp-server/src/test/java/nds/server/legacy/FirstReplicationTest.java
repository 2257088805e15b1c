package nds.server.legacy;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import nds.server.testing.InfoFields;
import nds.server.testing.NdsServer;
import nds.server.testing.RedisProcess;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.Test;

class FirstReplicationTest {
  @Test
  void aStockReplicaFollowsEveryWrite() throws IOException {
    try (NdsServer nds = NdsServer.start();
        RedisProcess redis = RedisProcess.start("replicaof 127.0.0.1 " + nds.port());
        RespClient master = nds.connect();
        RespClient replica = new RespClient(redis.port());
        FirstClient first = new FirstClient(nds.port())) {
      InfoFields.await(master, "connected_slaves", count -> count == 1);
      assertSameData(master, replica);
      for (Dialogues dialogue : Dialogues.values()) {
        master.line("FLUSHALL");
        dialogue.check(first::call);
        assertSameData(master, replica);
      }

      String many = IntStream.range(0, 1500).mapToObj(n -> "" + n).collect(Collectors.joining(","));
      first.call("LISTADDHEAD long [" + many + "]");
      master.line("EXPIRE long 1000");
      for (String type : List.of("nocase", "numeric", "ascii")) {
        assertThat(first.call("TARGET t LISTSORT long " + type + " descending")).isEqualTo("1");
        assertSameData(master, replica);
      }
      first.call("DICTADD s [" + many + "]");
      assertThat(master.line("TARGET t SPOP s 700")).isEqualTo(Reply.integer(1));
      assertSameData(master, replica);
      assertThat(InfoFields.number(replica, "unexpected_error_replies")).isZero();
      assertThat(InfoFields.number(master, "sync_full")).isEqualTo(1);
    }
  }

  private static void assertSameData(RespClient master, RespClient replica) {
    // WAIT covers only what its own connection has written.
    master.line("INCR fence");
    assertThat(master.line("WAIT 1 20000")).isEqualTo(Reply.integer(1));
    assertThat(contents(replica)).isEqualTo(contents(master));
  }

  private static List<Reply> contents(RespClient server) {
    List<Reply> all = new ArrayList<>();
    for (Reply name : server.line("KEYS *").sorted().items()) {
      String key = name.text();
      Reply value =
          switch (server.call("TYPE", key).text()) {
            case "list" -> server.call("LRANGE", key, 0, -1);
            case "set" -> server.call("SMEMBERS", key).sorted();
            default -> server.call("GET", key);
          };
      all.add(Reply.array(name, value, server.call("PEXPIRETIME", key)));
    }
    return all;
  }
}
