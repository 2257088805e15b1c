package nds.server.persistence;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import nds.engine.io.DurableFiles;
import nds.server.testing.InfoFields;
import nds.server.testing.NdsServer;
import nds.server.testing.RedisProcess;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;

/** Data of every type, and the ways of these tests to compare it and to hand it to Redis. */
final class Samples {
  private static final String FIRST_HALF =
      """
      SET text hello
      SET fleeting v PXAT 99999999999999
      RPUSH list a b c 1 2
      SADD numbers 1 2 3
      HSET hash f 1 g 2
      ZADD ranks 1.5 a -inf b 3 c
      PFADD sketch a b c
      XADD stream 1-1 a 1
      XADD stream 2-1 b 2
      XGROUP CREATE stream group 0
      XREADGROUP GROUP group reader COUNT 1 STREAMS stream >
      SELECT 3
      SET other 1
      SELECT 0
      """;

  private static final String SECOND_HALF =
      """
      APPEND text !
      INCRBYFLOAT float 0.1
      SETEX timed 100000 v
      PEXPIREAT timed 88888888888888
      MULTI
      LMOVE list list2 LEFT RIGHT
      SELECT 3
      INCR other
      SELECT 0
      HINCRBY hash f 5
      EXEC
      SREM numbers 2
      SETBIT bits 100000 1
      ZUNIONSTORE union 1 ranks WEIGHTS 2
      XREADGROUP GROUP group second STREAMS stream >
      XADD stream MAXLEN 2 3-1 c 3
      SWAPDB 3 4
      """;

  private Samples() {}

  static void writeFirstHalf(RespClient client) {
    run(client, FIRST_HALF);
  }

  static void writeSecondHalf(RespClient client) {
    run(client, SECOND_HALF);
  }

  static void run(RespClient client, String lines) {
    lines.lines().forEach(line -> assertThat(client.line(line).isError()).as(line).isFalse());
  }

  static NdsServer startIn(Path directory, String... directives) {
    return NdsServer.start(
        Stream.concat(Stream.of("dir " + directory), Stream.of(directives)).toArray(String[]::new));
  }

  /** Starts a server, runs commands of which the last is MGET, stops, and returns its values. */
  static String session(Path directory, String commands, String... directives) throws IOException {
    int last = commands.lastIndexOf(';') + 1;
    try (NdsServer server = startIn(directory, directives);
        RespClient client = server.connect()) {
      run(client, commands.substring(0, last).replace(';', '\n'));
      return client.line(commands.substring(last)).items().stream()
          .map(value -> value.isNull() ? "null" : value.text())
          .toList()
          .toString();
    }
  }

  /** Everything in the first five databases, in a form that is equal for equal data. */
  static List<Object> contents(RespClient client) {
    List<Object> contents = new ArrayList<>();
    for (int database = 4; database >= 0; database--) {
      client.call("SELECT", database);
      for (String key : client.line("KEYS *").sorted().texts()) {
        contents.add(List.of(database, key, client.call("PEXPIRETIME", key), valueOf(client, key)));
      }
    }
    return contents;
  }

  static void awaitSaves(RespClient client) {
    InfoFields.await(client, "aof_rewrite_scheduled", count -> count == 0);
    InfoFields.await(client, "aof_rewrite_in_progress", count -> count == 0);
    InfoFields.await(client, "rdb_bgsave_in_progress", count -> count == 0);
  }

  /** The contents of a real Redis that has loaded an RDB file or the directory of an AOF. */
  static List<Object> asRedisLoads(Path path) throws IOException {
    try (RedisProcess redis = RedisProcess.start("enable-debug-command yes");
        RespClient client = new RespClient(redis.port())) {
      boolean isAof = Files.isDirectory(path);
      if (isAof) {
        DurableFiles.copyTree(path, redis.directory().resolve("appendonlydir"));
      } else {
        Files.copy(
            path, redis.directory().resolve("dump.rdb"), StandardCopyOption.REPLACE_EXISTING);
      }
      assertThat(client.line(isAof ? "DEBUG LOADAOF" : "DEBUG RELOAD NOSAVE")).isEqualTo(Reply.OK);
      return contents(client);
    }
  }

  /** An AOF with a command for each line. */
  static String aof(String... lines) {
    StringBuilder text = new StringBuilder();
    for (String line : lines) {
      List<String> words = List.of(line.split(" "));
      text.append(
          words.stream()
              .map(word -> "$" + word.length() + "\r\n" + word + "\r\n")
              .collect(Collectors.joining("", "*" + words.size() + "\r\n", "")));
    }
    return text.toString();
  }

  static List<String> namesIn(Path directory) throws IOException {
    return DurableFiles.list(directory).stream().map(path -> "" + path.getFileName()).toList();
  }

  private static Object valueOf(RespClient client, String key) {
    return switch (client.call("TYPE", key).text()) {
      case "string" -> key.equals("sketch") ? client.call("PFCOUNT", key) : client.call("GET", key);
      case "list" -> client.call("LRANGE", key, 0, -1);
      case "set" -> client.call("SMEMBERS", key).sorted();
      case "hash" -> client.call("HGETALL", key).sortedPairs();
      case "zset" -> client.call("ZRANGE", key, 0, -1, "WITHSCORES");
      default ->
          List.of(client.call("XRANGE", key, "-", "+"), client.call("XPENDING", key, "group"));
    };
  }
}
