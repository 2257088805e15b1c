package nds.server.testing;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;

/** One more connection to each server, for a client that is sent more, or less, than replies. */
public final class Twins implements AutoCloseable {
  private static final String FENCE = "fence";

  private final SideBySide both;
  private final RespClient nds;
  private final RespClient redis;

  public Twins(SideBySide both, int protocol) {
    this.both = both;
    nds = both.nds().connect();
    redis = new RespClient(both.redis().port());
    same(client -> client.call("HELLO", protocol).type());
  }

  public RespClient nds() {
    return nds;
  }

  public RespClient redis() {
    return redis;
  }

  /** Does something with each connection, and returns the common result. */
  public <T> T same(Function<RespClient, T> action) {
    T actual = action.apply(nds);
    assertThat(actual).isEqualTo(action.apply(redis));
    return actual;
  }

  /** Sends lines and a PING, and compares and returns all that comes before the PING's answer. */
  public List<Reply> sameStream(String script) {
    List<Reply> actual = stream(nds, script);
    List<Reply> expected = stream(redis, script);
    if (!both.agree(actual, expected)) {
      assertThat(actual).as(script).containsExactlyElementsOf(expected);
    }
    return actual;
  }

  /** Compares and returns the messages that have arrived. */
  public List<Reply> sameMessages() {
    return sameStream("");
  }

  /** {@link #sameStream} for one connection. */
  public static List<Reply> stream(RespClient client, String script) {
    script.lines().forEach(line -> client.send(SideBySide.words(line)));
    client.send("PING", FENCE);
    List<Reply> replies = new ArrayList<>();
    for (Reply reply = client.read(); !isFence(reply); reply = client.read()) {
      replies.add(reply);
    }
    return replies;
  }

  /** Ends with RESET, so that neither server still counts the client's subscriptions afterwards. */
  @Override
  public void close() {
    for (RespClient client : List.of(nds, redis)) {
      try (client) {
        stream(client, "RESET");
      }
    }
  }

  private static boolean isFence(Reply reply) {
    return reply.equals(Reply.bulk(FENCE))
        || reply.equals(Reply.array(Reply.bulk("pong"), Reply.bulk(FENCE)));
  }
}
