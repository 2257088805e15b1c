package nds.server.testing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import nds.engine.text.Words;
import org.junit.jupiter.api.extension.AfterAllCallback;
import org.junit.jupiter.api.extension.AfterClassTemplateInvocationCallback;
import org.junit.jupiter.api.extension.BeforeEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/**
 * NDS and a real Redis, which are sent the same commands and must give the same replies. Declare it
 * as a static {@code @RegisterExtension}: each test then starts with both empty, on new
 * connections.
 */
public final class SideBySide
    implements BeforeEachCallback, AfterAllCallback, AfterClassTemplateInvocationCallback {
  private static final int REMEMBERED_COMMANDS = 12;

  private final Peer peer;
  private final Deque<String> recent = new ArrayDeque<>();
  private NdsServer nds;
  private RedisProcess redis;
  private RespClient ndsClient;
  private RespClient redisClient;
  private int protocol;

  /** The peer is also the one that {@link Twins} connect to. */
  public SideBySide(Peer peer) {
    this.peer = peer;
  }

  @Override
  public void beforeEach(ExtensionContext context) {
    if (redis == null) {
      redis = RedisProcess.start(peer);
      nds = NdsServer.start();
    }
    protocol = 2;
    reconnect();
    same("FLUSHALL");
  }

  @Override
  public void afterAll(ExtensionContext context) throws IOException {
    if (redis != null) {
      disconnect();
      redis.close();
      nds.close();
      redis = null;
    }
  }

  /** The next run of the class needs new servers: see {@link AlsoWithIoThreads}. */
  @Override
  public void afterClassTemplateInvocation(ExtensionContext context) throws IOException {
    afterAll(context);
  }

  public Peer peer() {
    return peer;
  }

  public NdsServer nds() {
    return nds;
  }

  public RedisProcess redis() {
    return redis;
  }

  /** The connection that {@link #same} uses. It changes at a restart. */
  public RespClient ndsClient() {
    return ndsClient;
  }

  public RespClient redisClient() {
    return redisClient;
  }

  /** Sends a line, with quotes and escapes as in redis-cli, and returns the common reply. */
  public Reply same(String line) {
    return same(UnaryOperator.identity(), words(line));
  }

  /** Sends arguments as {@link RespClient#call} takes them. */
  public Reply sameCall(Object... args) {
    return same(UnaryOperator.identity(), args);
  }

  /** For a flat reply whose order Redis leaves open. */
  public Reply sameInAnyOrder(String line) {
    return same(reply -> reply.isError() || reply.isNull() ? reply : reply.sorted(), words(line));
  }

  /** Compares the replies after putting each into a normal form, which is returned. */
  public Reply same(UnaryOperator<Reply> normalForm, Object... args) {
    remember(args);
    redisClient.send(args);
    redisClient.flush();
    Reply actual = normalForm.apply(ndsClient.call(args));
    Reply expected = normalForm.apply(redisClient.read());
    if (!agree(List.of(actual), List.of(expected))) {
      assertThat(actual).as("the last of:%n%s%n", String.join("\n", recent)).isEqualTo(expected);
    }
    return actual;
  }

  /**
   * Runs each line of a text block twice from empty databases: with the keys in memory, and then
   * with all evicted before every line. A line that starts with "~" may answer in any order.
   */
  public void sameHotAndCold(String script) {
    for (boolean cold : new boolean[] {false, true}) {
      same("FLUSHALL");
      same("SELECT 0");
      for (String line : script.lines().filter(text -> !text.isBlank()).toList()) {
        if (cold) {
          evict();
        }
        if (line.startsWith("~")) {
          sameInAnyOrder(line.substring(1));
        } else {
          same(line);
        }
      }
    }
  }

  /** Like {@link #sameHotAndCold}, and compares the keyspace notifications too. */
  public void sameRepliesAndEvents(int protocol, String script) {
    useProtocol(protocol);
    String flags = same("CONFIG GET notify-keyspace-events").texts().get(1);
    same("CONFIG SET notify-keyspace-events " + (peer == Peer.REDIS_8_8 ? "EAnoc" : "EAn"));
    try (Twins listener = new Twins(this, 2)) {
      listener.sameStream("PSUBSCRIBE *");
      sameHotAndCold(script);
      assertThat(listener.sameMessages()).isNotEmpty();
    } finally {
      sameCall("CONFIG", "SET", "notify-keyspace-events", flags);
    }
  }

  /** Leaves every key only on disk. It uses another connection, so it also works inside MULTI. */
  public void evict() {
    administer("NDS EVICT");
  }

  /** Makes NDS run a command in slices once it has done the work of so many pages. */
  public void limitWork(int pages) {
    administer("CONFIG SET nds-long-command-pages " + pages);
  }

  public void flush() {
    administer("NDS FLUSH");
  }

  /** Restarts NDS, and reconnects to both: database 0, the same protocol. */
  public void restart() {
    remember("(restart)");
    nds.restart();
    reconnect();
  }

  public void useProtocol(int version) {
    protocol = version;
    assertThat(ndsClient.call("HELLO", version).isError()).isFalse();
    redisClient.call("HELLO", version);
  }

  /** Returns once so many clients are blocked on each server. */
  public void awaitBlocked(int clients) {
    InfoFields.await(ndsClient, "blocked_clients", count -> count == clients);
    InfoFields.await(redisClient, "blocked_clients", count -> count == clients);
  }

  public static Object[] words(String line) {
    byte[] bytes = line.getBytes(ISO_8859_1);
    return Words.split(bytes, 0, bytes.length).toArray();
  }

  /** Whether the replies are equal, but for the {@linkplain Doubles spelling of doubles}. */
  public boolean agree(List<Reply> fromNds, List<Reply> fromPeer) {
    return peer == Peer.REDIS_7_0 ? fromNds.equals(fromPeer) : Doubles.agree(fromNds, fromPeer);
  }

  private void administer(String line) {
    remember("(" + line + ")");
    try (RespClient admin = nds.connect()) {
      assertThat(admin.line(line)).isEqualTo(Reply.OK);
    }
  }

  private void reconnect() {
    disconnect();
    ndsClient = nds.connect();
    redisClient = new RespClient(redis.port());
    if (protocol != 2) {
      useProtocol(protocol);
    }
  }

  private void disconnect() {
    if (ndsClient != null) {
      ndsClient.close();
      redisClient.close();
    }
  }

  private void remember(Object... args) {
    if (recent.size() == REMEMBERED_COMMANDS) {
      recent.removeFirst();
    }
    recent.add(
        Arrays.stream(args).limit(24).map(SideBySide::shown).collect(Collectors.joining(" ")));
  }

  private static String shown(Object argument) {
    String text =
        argument instanceof byte[] bytes ? new String(bytes, ISO_8859_1) : argument.toString();
    return text.length() > 48
        ? text.substring(0, 32) + "...(" + text.length() + ")"
        : text.isEmpty() ? "\"\"" : text;
  }
}
