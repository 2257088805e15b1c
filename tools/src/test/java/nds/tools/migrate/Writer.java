package nds.tools.migrate;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Random;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;
import nds.server.testing.Peer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;

/** A client that makes random writes until the server refuses one, and counts them in a key. */
final class Writer implements AutoCloseable {
  private static final String CLASSIC =
      """
      SET s# # PX 1#
      SET t# # EX 1000#
      INCR counter
      DEL s# h#
      PFADD visitors ###
      PFCOUNT visitors
      LPUSH l# #
      RPOP l#
      SADD set# ##
      SPOP set#
      ZINCRBY z# 0.# m#
      HSET h# f# #
      XADD x# MAXLEN ~ 20 * f #
      XGROUP CREATE x# g 0 MKSTREAM
      XREADGROUP GROUP g c# COUNT 2 STREAMS x# >
      XREADGROUP GROUP g c# STREAMS x# 0
      XAUTOCLAIM x# g c# 0 0 COUNT 1
      RENAME s# h#
      MOVE t# 1
      """;
  private static final String FIELD_EXPIRIES =
      """
      HPEXPIRE h# 1# FIELDS 1 f#
      HEXPIRE h# 1000# FIELDS 1 f#
      """;
  private static final String ARRAYS = "ARSET a# ### v#\n";

  private final FutureTask<Long> task;
  private volatile boolean closed;

  Writer(int port, Peer peer, long seed) {
    String all =
        CLASSIC
            + (peer == Peer.REDIS_7_0 ? "" : FIELD_EXPIRIES)
            + (peer == Peer.REDIS_8_8 ? ARRAYS : "");
    task =
        new FutureTask<>(() -> write(port, all.lines().toList(), new Random(seed), "count" + seed));
    new Thread(task, "writer").start();
  }

  /** Waits for the first refusal, and returns how many counts were acknowledged. */
  long acknowledged() throws Exception {
    return task.get(1, TimeUnit.MINUTES);
  }

  @Override
  public void close() throws Exception {
    closed = true;
    acknowledged();
  }

  private long write(int port, List<String> templates, Random random, String counter) {
    long acknowledged = 0;
    try (RespClient client = new RespClient(port)) {
      while (!closed) {
        String template = templates.get(random.nextInt(templates.size()));
        client.line(
            Pattern.compile("#").matcher(template).replaceAll(it -> "" + (1 + random.nextInt(9))));
        Reply reply = client.call("INCR", counter);
        if (reply.isError()) {
          assertThat(reply.text()).startsWith("NOREPLICAS");
          break;
        }
        acknowledged++;
      }
    }
    return acknowledged;
  }
}
