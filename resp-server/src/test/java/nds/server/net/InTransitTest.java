package nds.server.net;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.channel.EventLoop;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Stream;
import nds.engine.Engine;
import nds.engine.EngineOptions;
import nds.server.BareServer;
import nds.server.base.Text;
import nds.server.command.CommandTable;
import nds.server.config.Config;
import nds.server.resp.SpillSpace;
import nds.server.session.Session;
import nds.server.testing.Eventually;
import nds.server.testing.Fleet;
import nds.server.testing.FreePort;
import nds.server.testing.InfoFields;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

/** Events that meet requests or replies between the two threads. A test holds one thread still. */
class InTransitTest {
  private static final String LARGE = "x".repeat(100_000);
  private static final int FLOOD_REQUESTS = 4000;

  @TempDir static Path directories;

  @RegisterExtension final Fleet fleet = new Fleet();

  private final int port = FreePort.find();
  private final AtomicInteger largeReplies = new AtomicInteger();
  private final CompletableFuture<Hold> ioHold = new CompletableFuture<>();
  private BareServer server;
  private EventLoop commandLoop;
  private EventLoop ioLoop;
  private Thread commandThread;
  private Thread ioThread;
  private RespClient admin;
  private boolean stopped;

  @BeforeEach
  void start() {
    Config config = Config.fromArguments(List.of("--port", "" + port, "--io-threads", "2"));
    Path directory = directories.resolve("" + port);
    server =
        new BareServer(config, Engine.open(new EngineOptions(directory)), new SpillSpace(directory))
            .start();
    fleet.own(this::stop);
    CommandTable.Group cmds = server.commands().group("server", "");
    cmds.add("large", "")
        .runs(call -> call.reply().bulk(LARGE + largeReplies.incrementAndGet()), "readonly");
    cmds.add("holdio", "").runs(call -> ioHold.complete(new Hold(ioLoop)), "readonly");
    Listeners listeners = new Listeners(server.transport, config, ListenAddresses.check(config));
    commandLoop = server.transport.loop();
    commandLoop.submit(() -> listeners.acceptFor(server.acceptor())).syncUninterruptibly();
    ioLoop = call(commandLoop, () -> server.transport.socketLoops().choose().eventLoop());
    commandThread = call(commandLoop, Thread::currentThread);
    ioThread = call(ioLoop, Thread::currentThread);
    admin = connect();
  }

  @Test
  void requestsRunAndAreAnsweredAfterTheirClientHasHungUp() {
    RespClient client = connect();
    try (Hold hold = new Hold(commandLoop)) {
      client.sendRaw(Text.bytes("INCR n\n".repeat(3)));
      client.closeOutput();
      letIoThreadRead();
    }
    assertThat(Stream.generate(client::read).limit(3))
        .map(Reply::number)
        .containsExactly(1L, 2L, 3L);
    assertThat(client.isClosedByServer()).isTrue();
    InfoFields.await(admin, "connected_clients", clients -> clients == 1);
  }

  @Test
  void theRequestsOfAKilledClientNeverRun() {
    RespClient victim = connect();
    long id = victim.line("CLIENT ID").number();
    try (Hold hold = new Hold(commandLoop)) {
      admin.sendRaw(Text.bytes("CLIENT KILL ID " + id + "\n"));
      letIoThreadRead();
      victim.sendRaw(Text.bytes("INCR n\n"));
      letIoThreadRead();
    }
    assertThat(admin.read().number()).isOne();
    assertThat(victim.isClosedByServer()).isTrue();
    assertThat(admin.line("EXISTS n").number()).isZero();
    assertThat(InfoFields.number(admin, "connected_clients")).isOne();
  }

  @Test
  void aClientThatIsKilledBeforeItsThreadHasItIsClosed() {
    RespClient victim;
    try (Hold hold = new Hold(ioLoop)) {
      victim = fleet.client(port);
      Eventually.holds("it is admitted", () -> call(commandLoop, server.sessions()::size) == 2);
      commandLoop.submit(() -> newestSession().connection().close()).syncUninterruptibly();
    }
    assertThat(victim.isClosedByServer()).isTrue();
    assertThat(InfoFields.of(admin, "threads").get("io_thread_1")).startsWith("clients=1,");
  }

  @Test
  void repliesToAClientThatHasLeftAreFreed() {
    RespClient client = connect();
    try (Hold hold = holdIoThreadBeforeReplies(client, "LARGE\n".repeat(50))) {
      awaitWaitingForTheOther(commandThread);
      client.close();
    }
    InfoFields.await(admin, "connected_clients", clients -> clients == 1);
    commandLoop.submit(server::tick).syncUninterruptibly();
    assertThat(InfoFields.number(admin, "mem_clients_normal")).isLessThan(LARGE.length());
  }

  @Test
  void theCommandThreadWaitsForAnIoThreadThatIsBehind() {
    RespClient client = connect();
    try (Hold hold = holdIoThreadBeforeReplies(client, "LARGE\n".repeat(50))) {
      awaitWaitingForTheOther(commandThread);
      assertThat(largeReplies).hasValueLessThan(5);
    }
    for (int i = 1; i <= 50; i++) {
      assertThat(client.read().text()).isEqualTo(LARGE + i);
    }
  }

  @Test
  void anIoThreadWaitsForTheCommandThreadAndStillWrites() {
    List<RespClient> senders = Stream.generate(this::connect).limit(8).toList();
    RespClient listener = connect();
    try (Hold hold = new Hold(commandLoop)) {
      flood(senders);
      // This is more than may be in transit, so the command thread waits for the writes.
      hold.run(
          () -> {
            newestSession().outbox().push(reply -> reply.bulk(LARGE.repeat(50)));
            newestSession().outbox().sendPending();
          });
      assertThat(listener.hasReply()).isTrue();
    }
    assertThat(listener.read().text()).hasSize(50 * LARGE.length());
    for (RespClient sender : senders) {
      assertThat(Stream.generate(sender::read).limit(FLOOD_REQUESTS)).map(Reply::number).isSorted();
    }
    assertThat(admin.line("GET n").text()).isEqualTo("" + senders.size() * FLOOD_REQUESTS);
  }

  @Test
  void theServerStopsWhileAnIoThreadWaitsForIt() throws InterruptedException {
    List<RespClient> senders = Stream.generate(this::connect).limit(8).toList();
    try (Hold hold = new Hold(commandLoop)) {
      admin.sendRaw(Text.bytes("SHUTDOWN NOSAVE\n"));
      letIoThreadRead();
      flood(senders);
    }
    assertThat(senders).allMatch(RespClient::isClosedByServer);
    stop();
    ioThread.join();
  }

  @Test
  void whatFollowsAnAuthIsParsedOnlyOnceItHasRun() {
    admin.line("CONFIG SET requirepass word");
    RespClient right = connect();
    RespClient wrong = connect();
    String manyWords = "*11\r\n$6\r\nEXISTS\r\n" + "$1\r\nk\r\n".repeat(10);
    try (Hold hold = new Hold(commandLoop)) {
      right.sendRaw(Text.bytes("AUTH word\n" + manyWords));
      right.closeOutput();
      wrong.sendRaw(Text.bytes("AUTH guess\n" + manyWords));
      letIoThreadRead();
    }
    assertThat(right.read()).isEqualTo(Reply.OK);
    assertThat(right.read().number()).isZero();
    assertThat(wrong.read().text()).startsWith("WRONGPASS");
    assertThat(wrong.read().text()).endsWith("unauthenticated multibulk length");
  }

  @Test
  void whatFollowsAnAuthRunsEvenIfTheConnectionIsReset() throws IOException {
    admin.line("CONFIG SET requirepass word");
    Socket socket = new Socket(InetAddress.getLoopbackAddress(), port);
    InfoFields.await(admin, "connected_clients", clients -> clients == 2);
    try (Hold hold = new Hold(commandLoop)) {
      try (socket) {
        socket.getOutputStream().write(Text.bytes("AUTH word\nINCR n\n"));
        socket.setSoLinger(true, 0);
        letIoThreadRead();
      }
      letIoThreadRead();
    }
    InfoFields.await(admin, "connected_clients", clients -> clients == 1);
    assertThat(admin.line("GET n").text()).isEqualTo("1");
  }

  private void flood(List<RespClient> senders) {
    senders.forEach(sender -> sender.sendRaw(Text.bytes("INCR n\n".repeat(FLOOD_REQUESTS))));
    awaitWaitingForTheOther(ioThread);
  }

  private Hold holdIoThreadBeforeReplies(RespClient client, String requests) {
    client.sendRaw(Text.bytes("HOLDIO\n" + requests));
    return ioHold.join();
  }

  /** A scheduled task that schedules the next spans a whole turn, with its reads. */
  private void letIoThreadRead() {
    for (int turn = 0; turn < 3; turn++) {
      call(ioLoop, () -> ioLoop.schedule(() -> {}, 0, TimeUnit.SECONDS)).syncUninterruptibly();
    }
  }

  private static void awaitWaitingForTheOther(Thread thread) {
    Eventually.holds(
        thread.getName() + " waits", () -> LockSupport.getBlocker(thread) instanceof Condition);
  }

  private Session newestSession() {
    return server.sessions().stream().reduce((earlier, later) -> later).orElseThrow();
  }

  private RespClient connect() {
    RespClient client = fleet.client(port);
    client.line("PING");
    return client;
  }

  private void stop() {
    if (!stopped) {
      stopped = true;
      server.close();
    }
  }

  private static <T> T call(EventLoop loop, Callable<T> action) {
    return loop.submit(action).syncUninterruptibly().getNow();
  }

  /** Keeps a loop's thread in one task until it is closed. */
  private static final class Hold implements AutoCloseable {
    private final CompletableFuture<Void> released = new CompletableFuture<>();
    private final CompletableFuture<Runnable> action = new CompletableFuture<>();
    private final CompletableFuture<Void> acted = new CompletableFuture<>();

    Hold(EventLoop loop) {
      CompletableFuture<Void> held = new CompletableFuture<>();
      loop.execute(
          () -> {
            held.complete(null);
            action.join().run();
            acted.complete(null);
            released.join();
          });
      held.join();
    }

    /** Runs one action on the held thread. */
    void run(Runnable task) {
      action.complete(task);
      acted.join();
    }

    @Override
    public void close() {
      action.complete(() -> {});
      released.complete(null);
    }
  }
}
