package nds.tools;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import nds.server.ServerMain;
import nds.tools.process.Connection;
import nds.tools.process.ErrorReply;
import nds.tools.process.Loopback;
import nds.tools.process.Poll;
import nds.tools.process.Workspace;

/**
 * Takes a real server through a short life, so that the JVM can archive the classes it loads. The
 * launcher keeps the archive only when the exit code is 0.
 */
public final class Training {
  private static final Duration PATIENCE = Duration.ofSeconds(30);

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
          "SELECT 1",
          "DBSIZE",
          "CONFIG GET save",
          "INFO");

  private Training() {}

  public static void main(String[] args) {
    int exitCode = 1;
    try (Workspace workspace = Workspace.inTemporaryDirectory()) {
      exitCode = train(workspace.directory().toString());
    } catch (Exception e) {
      System.err.println("training failed: " + e);
    }
    System.exit(exitCode);
  }

  private static int train(String directory) throws Exception {
    int port = Loopback.freePort();
    List<String> arguments =
        List.of("--port", "" + port, "--dir", directory, "--maxmemory", "64mb");
    CompletableFuture<Integer> exitCode =
        CompletableFuture.supplyAsync(() -> ServerMain.run(arguments));
    if (!Poll.until(PATIENCE, () -> exitCode.isDone() || Loopback.answers(port, "PING"))) {
      throw new IOException("the server did not start");
    }
    if (exitCode.isDone()) {
      throw new IOException("the server ended with exit code " + exitCode.get());
    }
    try (Connection connection = new Connection(port)) {
      for (String command : COMMANDS) {
        try {
          connection.call((Object[]) command.split(" "));
        } catch (ErrorReply e) {
          // The archive is still good for the other commands.
          System.err.println(e.getMessage());
        }
      }
      connection.shutDownServer();
    }
    return exitCode.get(PATIENCE.toSeconds(), TimeUnit.SECONDS);
  }
}
