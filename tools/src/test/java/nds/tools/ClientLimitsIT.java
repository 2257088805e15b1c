package nds.tools;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static nds.tools.BoundedMemoryIT.MAXMEMORY;
import static nds.tools.BoundedMemoryIT.RSS_LIMIT_BYTES;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.StandardSocketOptions;
import java.nio.ByteBuffer;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import nds.server.testing.AlsoWithIoThreads;
import nds.server.testing.InfoFields;
import nds.server.testing.IoThreads;
import nds.server.testing.NumberedKeys;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/** The process keeps its memory bound and its descriptors, whatever clients do. */
@EnabledOnOs(OS.LINUX)
@AlsoWithIoThreads
class ClientLimitsIT {
  private static final int MB = 1 << 20;

  private final List<SocketChannel> sockets = new ArrayList<>();

  @TempDir Path dir;

  @AfterEach
  void disconnect() throws IOException {
    for (SocketChannel socket : sockets) {
      socket.close();
    }
  }

  @Test
  void clientsThatNeverReadHoldLittleMemoryAndNobodyUp() throws IOException {
    try (NdsProcess server = NdsProcess.start(dir, MAXMEMORY);
        RespClient client = server.connect()) {
      NumberedKeys large = new NumberedKeys("large:", 1, 900_000).store(client);
      NumberedKeys small = new NumberedKeys("small:", 1000, 100).store(client);
      // More requests than a client's queue holds, so that they have to be carried out.
      String requests =
          ("GET " + large.name(0) + "\n").repeat(5) + ("GET " + small.name(0) + "\n").repeat(4000);
      offer(server, 200, i -> requests);
      InfoFields.await(client, "total_commands_processed", commands -> commands > 200 * 1000);
      small.assertStored(client);
      large.assertStored(client);
      assertThat(Reply.read(inputOf(sockets.get(0))).text()).isEqualTo(large.value(0));
      assertWithinBound(server);
      assertThat(server.complaints()).isEmpty();
    }
  }

  @Test
  void clientsThatAnnounceHugeValuesAndStallHoldLittleMemoryAndNobodyUp() throws IOException {
    try (NdsProcess server = NdsProcess.start(dir, MAXMEMORY);
        RespClient client = server.connect()) {
      String start = "*3\r\n$3\r\nSET\r\n$1\r\na\r\n$500000000\r\n" + "x".repeat(MB);
      offer(server, 300, i -> start);
      InfoFields.await(client, "nds_clients_waiting_for_memory", clients -> clients >= 290);
      new NumberedKeys("large:", 5, 900_000).store(client).assertStored(client);
      assertWithinBound(server);
    }
  }

  @Test
  void clientsThatSubscribeWatchAndQueueWithoutEndStayWithinTheBound() throws IOException {
    List<String> starts = List.of("CLIENT REPLY OFF\n", "CLIENT REPLY OFF\nMULTI\n");
    try (NdsProcess server = NdsProcess.start(dir, MAXMEMORY);
        RespClient client = server.connect()) {
      offer(
          server,
          45,
          i -> {
            String command = List.of("SUBSCRIBE", "WATCH", "DEL").get(i % 3);
            return IntStream.range(0, 15_000)
                .mapToObj(name -> (name % 100 == 0 ? "\n" + command : "") + " " + i + ":" + name)
                .collect(Collectors.joining("", starts.get(i % 3 / 2), "\n"));
          });
      InfoFields.await(client, "evicted_clients", clients -> clients >= 20);
      new NumberedKeys("small:", 100, 100).store(client).assertStored(client);
      assertWithinBound(server);
    }
  }

  @Test
  void underALowLimitOnOpenFilesClientsLeaveTheFreezerItsShare() throws IOException {
    // Each I/O thread takes three.
    int files = 512 + 3 * (IoThreads.count() - 1);
    List<String> limited = List.of("bash", "-c", "ulimit -n " + files + " && exec \"$@\"", "bash");
    try (NdsProcess server =
            NdsProcess.start(command -> command.command().addAll(0, limited), dir, MAXMEMORY);
        RespClient client = server.connect()) {
      assertThat(server.output()).contains("maxclients is lowered from 10000 to 56");
      assertThat(client.line("CONFIG SET maxclients 57").text()).endsWith("try with 56");
      client.line("SETRANGE long 9000000 x");
      offer(server, 600, i -> "GET long\n");
      InfoFields.await(client, "rejected_connections", refused -> refused == 600 - 55);
      // Eight of the replies get a file, and one error was that of CONFIG SET.
      InfoFields.await(client, "total_error_replies", errors -> errors == 55 - 8 + 1);
      try (Stream<Path> open = Files.list(Path.of("/proc/" + server.pid() + "/fd"))) {
        assertThat(open.count()).isLessThan(256);
      }
      NumberedKeys keys = new NumberedKeys("key:", 2000, 1000).store(client);
      assertThat(client.line("NDS FLUSH")).isEqualTo(Reply.OK);
      assertThat(client.call("STRLEN", keys.name(0)).number()).isEqualTo(1000);
    }
  }

  @Test
  void aScriptCannotForgeALogLine() throws IOException {
    try (NdsProcess server = NdsProcess.start(dir);
        RespClient client = server.connect()) {
      client.call("EVAL", "redis.log(redis.LOG_WARNING, ARGV[1])", 0, "a\r\nb\u001b[1Gc\u000bd");
      assertThat(server.complaints()).singleElement().asString().endsWith("# a  b [1Gc d");
    }
  }

  @Test
  @EnabledIfSystemProperty(named = "nds.long", matches = "true")
  void tenThousandConnectionsAreServedWithinTheBound() throws IOException {
    try (NdsProcess server = NdsProcess.start(dir, MAXMEMORY, "tcp-backlog 4096");
        RespClient client = server.connect()) {
      String value = "v".repeat(2000);
      offer(server, 9999, i -> "SET k" + i + " " + value + "\nGET k" + i + "\nBLPOP jobs 0\n");
      InfoFields.await(client, "blocked_clients", clients -> clients == 9999);
      try (RespClient oneMore = server.connect()) {
        assertThat(oneMore.read().text()).isEqualTo("ERR max number of clients reached");
      }
      client.line("RPUSH jobs" + " job".repeat(9999));
      for (SocketChannel socket : sockets) {
        InputStream input = inputOf(socket);
        assertThat(Reply.read(input)).isEqualTo(Reply.OK);
        assertThat(Reply.read(input).text()).isEqualTo(value);
        assertThat(Reply.read(input).texts()).containsExactly("jobs", "job");
      }
      assertWithinBound(server);
    }
  }

  @Test
  @EnabledIfSystemProperty(named = "nds.long", matches = "true")
  void aValueOf512MegabytesGoesInAndComesOutAndTheMemoryGoesBack() throws IOException {
    try (NdsProcess server = NdsProcess.start(dir, MAXMEMORY);
        RespClient client = server.connect();
        Socket socket = new Socket(InetAddress.getLoopbackAddress(), server.port())) {
      socket.setSoTimeout(120_000);
      socket
          .getOutputStream()
          .write("*3\r\n$3\r\nSET\r\n$1\r\na\r\n$536870912\r\n".getBytes(ISO_8859_1));
      for (int part = 0; part < 512; part++) {
        socket.getOutputStream().write(megabyte(part));
      }
      socket.getOutputStream().write("\r\nGET a\r\n".getBytes(ISO_8859_1));
      InputStream input = socket.getInputStream();
      assertThat(input.readNBytes(17)).asString().isEqualTo("+OK\r\n$536870912\r\n");
      for (int part = 0; part < 512; part++) {
        assertThat(input.readNBytes(MB)).isEqualTo(megabyte(part));
      }
      assertThat(client.line("APPEND a x").text()).contains("proto-max-bulk-len");
      InfoFields.await(client, "used_memory_rss", bytes -> bytes <= RSS_LIMIT_BYTES);
      assertThat(server.peakRssBytes()).isLessThan(4L * 512 * MB);
    }
  }

  /** Connects clients, which each send as much of a text as their sockets take. */
  private void offer(NdsProcess server, int clients, IntFunction<String> text) throws IOException {
    for (int i = 0; i < clients; i++) {
      SocketChannel socket = SocketChannel.open();
      sockets.add(socket);
      socket.setOption(StandardSocketOptions.SO_RCVBUF, 16 * 1024);
      socket.connect(new InetSocketAddress(InetAddress.getLoopbackAddress(), server.port()));
      socket.configureBlocking(false);
      ByteBuffer bytes = ByteBuffer.wrap(text.apply(i).getBytes(ISO_8859_1));
      try {
        while (socket.write(bytes) > 0) {}
      } catch (IOException closedByServer) {
        socket.close();
      }
    }
  }

  private static void assertWithinBound(NdsProcess server) throws IOException {
    assertThat(server.peakRssBytes()).isLessThanOrEqualTo(RSS_LIMIT_BYTES);
    assertThat(server.complaints()).allMatch(line -> line.contains("maxmemory-clients"));
  }

  private static InputStream inputOf(SocketChannel socket) throws IOException {
    socket.configureBlocking(true);
    socket.socket().setSoTimeout(30_000);
    return socket.socket().getInputStream();
  }

  private static byte[] megabyte(int seed) {
    byte[] bytes = new byte[MB];
    new SplittableRandom(seed).nextBytes(bytes);
    return bytes;
  }
}
