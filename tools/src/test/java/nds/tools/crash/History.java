package nds.tools.crash;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;

/**
 * The writes since the last start. After each a counter is set, so a restarted server tells how far
 * it got. The reference is then given just those writes, and must hold the same data. One thread at
 * a time may write, and another may flush.
 */
final class History {
  static final int COUNTER_DATABASE = Writes.DATABASES;
  static final String COUNTER = "writes";

  private static final int BATCH_WRITES = 8;

  private final Writes writes;
  private final RespClient reference;
  private final List<List<Object[]>> sent = new ArrayList<>();

  /** These count the first of the writes that were sent. */
  private volatile int acknowledged;

  private volatile int durable;
  private int beforeFlushAll = -1;
  private int kept;

  /** The counter's value before the first of the writes that were sent. */
  private int counterAtStart;

  History(long seed, RespClient reference) {
    this.writes = Writes.ofRedis8(seed);
    this.reference = reference;
  }

  int acknowledged() {
    return acknowledged;
  }

  /** How many of the writes that were sent {@link #assertHoldsAPrefix} has found. */
  int kept() {
    return kept;
  }

  /** Starts anew from the data that the server and the reference now both have. */
  void begin(RespClient server) {
    server.call("SELECT", COUNTER_DATABASE);
    server.call("SET", COUNTER, 0);
    resume(server);
    flush(server);
  }

  /** Like {@link #begin}, but it writes nothing. The server must have the counter. */
  void resume(RespClient server) {
    sent.clear();
    acknowledged = 0;
    durable = 0;
    beforeFlushAll = -1;
    server.call("SELECT", COUNTER_DATABASE);
    counterAtStart = Integer.parseInt(server.call("GET", COUNTER).text());
  }

  void write(RespClient server, int count) {
    for (int left = count; left > 0; left -= BATCH_WRITES) {
      send(server, Stream.generate(writes::next).limit(Math.min(left, BATCH_WRITES)).toList());
    }
  }

  void write(RespClient server, List<Object[]> write) {
    send(server, List.of(write));
  }

  /** At most once between two starts, since it takes the counter too. */
  void flushAll(RespClient server) {
    beforeFlushAll = sent.size();
    write(server, List.<Object[]>of(new Object[] {"FLUSHALL"}));
  }

  void flush(RespClient server) {
    makeDurable(server, "NDS FLUSH");
  }

  /** Runs a command that promises to make all earlier writes durable. */
  Reply makeDurable(RespClient server, String command) {
    int covered = acknowledged;
    Reply reply = server.line(command);
    assertThat(reply.isError()).as("%s: %s", command, reply).isFalse();
    durable = covered;
    return reply;
  }

  /** WAITAOF covers the writes of its own connection, so that must have made them all. */
  void waitAof(RespClient writer) {
    assertThat(makeDurable(writer, "WAITAOF 1 0 0").items().get(0).number()).isOne();
  }

  void expectAllAcknowledged() {
    durable = acknowledged;
  }

  /** Returns how many acknowledged writes are gone. */
  int assertHoldsAPrefix(RespClient server) {
    server.call("SELECT", COUNTER_DATABASE);
    Reply counter = server.call("GET", COUNTER);
    kept = counter.isNull() ? beforeFlushAll : Integer.parseInt(counter.text()) - counterAtStart;
    assertThat(kept).as("the counter").isBetween(0, sent.size());
    sent.subList(0, kept).forEach(write -> Writes.apply(write, reference));
    Map<String, String> recovered = Contents.ofReplayed(server);
    Map<String, String> expected = Contents.ofReplayed(reference);
    if (kept < sent.size() && (counter.isNull() || !recovered.equals(expected))) {
      // The last flush came between a write and its count.
      Writes.apply(sent.get(kept++), reference);
      expected = Contents.ofReplayed(reference);
    }
    Contents.assertEqual(recovered, expected);
    assertThat(kept).as("writes kept, of those that were durable").isGreaterThanOrEqualTo(durable);
    return Math.max(0, acknowledged - kept);
  }

  private void send(RespClient server, List<List<Object[]>> batch) {
    for (List<Object[]> write : batch) {
      sent.add(write);
      write.forEach(server::send);
      server.send("SELECT", COUNTER_DATABASE);
      server.send("SET", COUNTER, counterAtStart + sent.size());
    }
    for (List<Object[]> write : batch) {
      write.forEach(command -> server.read());
      server.read();
      assertThat(server.read()).isEqualTo(Reply.OK);
      acknowledged = sent.size() - batch.size() + batch.indexOf(write) + 1;
    }
  }
}
