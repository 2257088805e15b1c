package nds.tools;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import nds.server.ServerMain;
import nds.snapshot.resp.ErrorReply;
import nds.tools.process.Loopback;
import nds.tools.process.Poll;
import nds.tools.process.RespClient;
import nds.tools.process.Workspace;

/**
 * Runs a server and its replica briefly, so that the JVM can archive the classes that they load.
 * The launcher keeps the archive only if the exit code is 0.
 */
public final class Training {
  private static final Duration TIMEOUT = Duration.ofSeconds(30);

  private static final List<String> COMMANDS =
      List.of(
          "SET string value",
          "SET expiring value EX 100",
          "INCR counter",
          "HSET hash field value",
          "LPUSH list element",
          "SADD set member",
          "ZADD zset 1.5 member",
          "XADD stream * field value",
          "GET string",
          "NDS FLUSH",
          "NDS EVICT",
          "GET string",
          "MGET counter missing",
          "TTL expiring",
          "HGET hash field",
          "LPOP list",
          "SISMEMBER set member",
          "ZRANGE zset 0 -1 WITHSCORES",
          "XRANGE stream - +",
          "SCAN 0",
          "DEL string",
          "EVAL return{redis.call('GET',KEYS[1]),ARGV[1]..1} 1 counter argument",
          "MULTI",
          "INCR counter",
          "EXEC",
          "ACL SETUSER reader on allkeys +@read",
          "CLIENT SETNAME training",
          "SELECT 1",
          "DBSIZE",
          "CONFIG GET save",
          "INFO");

  /** Enough for trees with inner pages, and for the numbers in the cold commands. */
  private static final int LARGE_ELEMENTS = 100;

  /** These make values with pages. Each is sent for each element, whose number replaces "#". */
  private static final List<String> LARGE_VALUES =
      List.of(
          "HSET large:hash #~ value",
          "RPUSH large:list #~",
          "SADD large:set #~",
          "ZADD large:zset # #~",
          "XADD large:stream # field ~",
          "APPEND large:string ~");

  /** These meet the large values when they are only on disk. */
  private static final List<String> COLD_COMMANDS =
      List.of(
          "NDS EVICT",
          "HGET large:hash 30~",
          "HGET large:hash 50~",
          "HGETALL large:hash",
          "LINDEX large:list 30",
          "LINDEX large:list 50",
          "LRANGE large:list 0 20",
          "SISMEMBER large:set 30~",
          "SRANDMEMBER large:set 20",
          "ZRANK large:zset 30~",
          "ZRANGEBYSCORE large:zset 10 20",
          "ZADD large:zset 1 50~",
          "XRANGE large:stream 10 + COUNT 20",
          "GET large:string");

  private Training() {}

  public static void main(String[] args) {
    int exitCode = 1;
    try (Workspace workspace = Workspace.inTemporaryDirectory()) {
      train(workspace.directory());
      exitCode = 0;
    } catch (Exception e) {
      System.err.println("training failed: " + e);
    }
    System.exit(exitCode);
  }

  /** The servers require a password, because root may be running this on a shared machine. */
  private static void train(Path directory) throws Exception {
    String password = UUID.randomUUID().toString();
    try (Trainee master = Trainee.start(directory.resolve("master"), password)) {
      master.runAll(COMMANDS);
      for (int i = 1; i <= LARGE_ELEMENTS; i++) {
        for (String command : LARGE_VALUES) {
          master.run(command.replace("#", Integer.toString(i)));
        }
      }
      master.runAll(COLD_COMMANDS);
      try (Trainee replica = Trainee.start(directory.resolve("replica"), password)) {
        replica.connection.call("REPLICAOF", Loopback.HOST, master.port);
        master.connection.call("INCR", "counter");
        master.connection.call("WAIT", 1, TIMEOUT.toMillis());
      }
    }
    // Restart, because most starts find existing data and a record of the active keys.
    try (Trainee restarted = Trainee.start(directory.resolve("master"), password)) {
      restarted.connection.call("MGET", "counter", "missing");
      Poll.pause(Duration.ofMillis(300));
    }
  }

  /** A server in this JVM, with one authenticated connection. */
  private record Trainee(int port, RespClient connection, CompletableFuture<Integer> exitCode)
      implements Closeable {
    static Trainee start(Path directory, String password) throws IOException {
      int port = Loopback.freePort();
      List<String> arguments =
          new ArrayList<>(List.of("--port", "" + port, "--dir", "" + directory));
      arguments.addAll(List.of("--requirepass", password, "--masterauth", password));
      arguments.addAll(List.of("--maxmemory", "64mb", "--repl-diskless-sync-delay", "0"));
      CompletableFuture<Integer> exitCode =
          CompletableFuture.supplyAsync(
              () -> ServerMain.run(arguments), task -> new Thread(task).start());
      if (!Poll.until(
          TIMEOUT, () -> exitCode.isDone() || Loopback.answers(port, "AUTH", password))) {
        throw new IOException("the server did not start");
      }
      if (exitCode.isDone()) {
        throw new IOException("the server ended with exit code " + exitCode.join());
      }
      RespClient connection = new RespClient(port);
      connection.call("AUTH", password);
      return new Trainee(port, connection, exitCode);
    }

    void runAll(List<String> commands) throws IOException {
      for (String command : commands) {
        run(command);
      }
    }

    /** A "~" stands for enough padding that a page holds only a few elements. */
    void run(String command) throws IOException {
      try {
        connection.call((Object[]) command.replace("~", "x".repeat(900)).split(" "));
      } catch (ErrorReply e) {
        // The archive is still good for the other commands.
        System.err.println(e.getMessage());
      }
    }

    @Override
    public void close() throws IOException {
      try (connection) {
        connection.shutDownServer();
      }
      if (exitCode.orTimeout(TIMEOUT.toSeconds(), TimeUnit.SECONDS).join() != 0) {
        throw new IOException("the server ended with exit code " + exitCode.join());
      }
    }
  }
}
