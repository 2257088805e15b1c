package nds.tools.crash;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static nds.server.testing.Replicating.NO_SYNC_DELAY;
import static nds.server.testing.Replicating.awaitLevel;
import static nds.server.testing.Replicating.field;
import static nds.server.testing.Replicating.follow;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;
import nds.engine.internal.format.FormatVersion;
import nds.server.testing.Peer;
import nds.server.testing.RedisProcess;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.tools.NdsProcess;
import nds.tools.crash.WatchedDisk.Step;
import nds.tools.process.Launcher;

/**
 * Makes the fixture of the current storage format: a data directory as a crash left it, with a
 * snapshot, and what each must hold. Its newest commits are only in RocksDB's log, and the last has
 * a table that is not ingested yet and pages that are not deleted yet.
 *
 * <p>The expectations are lines of three fields. A {@code key} line has what {@link Contents} read
 * from a Redis replica, or from NDS for the types of modules, a {@code reply} line a command and
 * its reply, and an {@code info} line a field of INFO after a start and those commands.
 */
final class FormatFixture {
  static final int DATABASES = 16;
  static final String SNAPSHOT = "data/snapshot_fixture";
  static final String IN_SNAPSHOT = "snapshot.tsv";
  static final String IN_DATA = "data.tsv";

  private static final String LIBRARY =
      "#!lua name=fixture\nredis.register_function('answer', function() return 42 end)";

  /** Each type, with as many elements as ARGV[2] says, under names that end in ARGV[1]. */
  private static final String EVERY_TYPE =
      """
      local size, count = ARGV[1], tonumber(ARGV[2])
      for i = 1, count do
        local element = 'element \\0\\255 ' .. i
        redis.call('append', 'string:' .. size, element .. element)
        redis.call('rpush', 'list:' .. size, element)
        redis.call('rpush', 'sorted:' .. size, i * 7919 % 10007)
        redis.call('sadd', 'set:' .. size, element)
        redis.call('hset', 'hash:' .. size, element, i)
        redis.call('hset', 'expiring:' .. size, element, i)
        if i % 3 > 0 then
          redis.call('hpexpireat', 'expiring:' .. size, 32503680000000 - i, 'fields', 1, element)
        end
        redis.call('arinsert', 'array:' .. size, element)
        redis.call('arset', 'sparse:' .. size, i * 100003, i)
        redis.call('zadd', 'zset:' .. size, i / 4 - 1, element)
        redis.call('xadd', 'stream:' .. size, i, 'field', element)
        redis.call('pfadd', 'hll:' .. size, i, -i, i + 0.5, i + 0.25, element)
        redis.call('geoadd', 'geo:' .. size, i / 10, i / 20, i)
      end
      redis.call('setbit', 'bits:' .. size, count * 1000, 1)
      """;

  /** The Redis replica has no modules, so these writes are kept from it. */
  private static final String MODULE_TYPES =
      """
      redis.set_repl(redis.REPL_NONE)
      local size, count = ARGV[1], tonumber(ARGV[2])
      local json, bloom, cuckoo = 'module:json:' .. size, 'module:bloom:' .. size, 'module:cuckoo:' .. size
      redis.call('json.set', json, '$', '{"z":{},"list":[],"a":[null,true,-1.5e300,"\\\\u00e9"]}')
      redis.call('bf.reserve', bloom, 0.01, count * count)
      redis.call('bf.reserve', bloom .. ':empty', 0.01, count * count)
      redis.call('bf.reserve', bloom .. ':scaled', 0.1, 2)
      redis.call('cf.reserve', cuckoo, count * count)
      for i = 1, count do
        redis.call('json.set', json, '$.z.m' .. i * 7919 % 10007, '{"n":' .. i .. ',"s":"some text"}')
        redis.call('json.arrappend', json, '$.list', i / 4, '"element ' .. i .. '"')
        redis.call('bf.add', bloom, i)
        redis.call('bf.add', bloom .. ':scaled', i)
        redis.call('cf.add', cuckoo, i)
      end
      redis.call('cf.del', cuckoo, 1)
      redis.call('json.set', json, '$.z.text', '"' .. string.rep('twenty bytes of text', count) .. '"')
      redis.call('json.arrinsert', json, '$.list', count, '18446744073709551615')
      redis.call('json.del', json, '$.z.m5831')
      redis.call('json.set', json .. ':scalar', '$', count)
      redis.call('pexpireat', json, 32503680000003)
      """;

  private final RespClient server;
  private final RespClient redis;
  private final List<String> questions = new ArrayList<>(List.of("FCALL answer 0"));

  private FormatFixture(RespClient server, RespClient redis) {
    this.server = server;
    this.redis = redis;
  }

  static Path pathOf(int version) {
    return Launcher.root().resolve("tools/src/test/formats/" + version + ".zip");
  }

  /** It refuses to replace one: a released format's fixture must never change. */
  static Path make() throws IOException {
    Path zip = pathOf(FormatVersion.CURRENT);
    assertThat(zip).doesNotExist();
    try (WatchedDisk disk = new WatchedDisk();
        RedisProcess redis = RedisProcess.start(Peer.REDIS_8_8, NO_SYNC_DELAY);
        RespClient replica = new RespClient(redis.port());
        NdsProcess server =
            disk.startServer(
                disk.resolve("data"),
                "maxmemory 32mb",
                "save \"\"",
                "repl-ping-replica-period 3600",
                "repl-timeout 7200");
        RespClient client = server.connect()) {
      follow(replica, server.port());
      awaitLevel(client, replica);
      new FormatFixture(client, replica).fill(disk);
      assertThat(server.awaitExit()).isEqualTo(Victim.KILLED);
      pack(disk.resolve("data").getParent(), zip);
    }
    return zip;
  }

  private void fill(WatchedDisk disk) throws IOException {
    questions.add("EVALSHA " + server.call("SCRIPT", "LOAD", "return 'kept'").text() + " 0");
    server.call("FUNCTION", "LOAD", LIBRARY);
    storeEveryType("small", 4);
    storeEveryType("paged", 700);
    run("SELECT 7", "SET other database", "SWAPDB 7 15");
    run("SELECT 0", "COPY hash:paged doomed", "COPY zset:paged zset:paged DB 3");
    Files.write(disk.resolve(IN_SNAPSHOT), expectations());
    run("NDS SNAPSHOT fixture");

    storeEveryType("logged", 4);
    run("HSET hash:paged changed later", "DEL set:small", "NDS FLUSH");

    run("SELECT 1");
    server.call("SET", "staged", "ingested ".repeat(400_000));
    run("SELECT 0", "DEL doomed");
    Files.write(disk.resolve(IN_DATA), expectations());
    disk.setTrap(new Step("link data/freezer/#.sst", 1));
    server.send("NDS", "FLUSH");
    server.flush();
  }

  private void storeEveryType(String size, int elements) {
    assertThat(server.call("EVAL", EVERY_TYPE, 0, size, elements).isError()).isFalse();
    assertThat(server.call("EVAL", MODULE_TYPES, 0, size, elements))
        .matches(reply -> !reply.isError());
    questions.add("BF.MEXISTS module:bloom:" + size + " 1 2 absent");
    questions.add("CF.MEXISTS module:cuckoo:" + size + " 1 2 absent");
    questions.add("JSON.GET module:json:" + size + " $.list[-1] $.z.m7919 $.a[2]");
    String stream = "stream:" + size;
    String sort = "LISTSORT sorted:" + size + " numeric descending";
    run(
        "XGROUP CREATE " + stream + " readers 0",
        "XREADGROUP GROUP readers ann COUNT " + (elements - 1) + " STREAMS " + stream + " >",
        "XCLAIM " + stream + " readers bob 0 2",
        "XACK " + stream + " readers 1",
        "XDEL " + stream + " 3",
        "XGROUP CREATECONSUMER " + stream + " readers idle",
        "XGROUP CREATE " + stream + " claimers 0",
        "XREADGROUP GROUP claimers cy COUNT " + (elements - 1) + " STREAMS " + stream + " >",
        "XNACK " + stream + " claimers FAIL IDS 2 2 1",
        "XREADGROUP GROUP claimers di COUNT 1 CLAIM 1000000 STREAMS " + stream + " >",
        "XCFGSET " + stream + " IDMP-DURATION 86400",
        "XADD " + stream + " IDMP producer once * field value",
        "ARSEEK sparse:" + size + " 77",
        "PEXPIREAT expiring:" + size + " 32503680000002",
        "PEXPIREAT string:" + size + " 32503680000000",
        "PEXPIREAT hash:" + size + " 32503680000001",
        sort);
    // A list that has forgotten its order is written again, which moves dbversion.
    questions.addAll(List.of("XINFO GROUPS " + stream, sort));
  }

  private void run(String... commands) {
    for (String command : commands) {
      Reply reply = server.line(command);
      assertThat(reply.isError()).as("%s: %s", command, reply).isFalse();
    }
  }

  private List<String> expectations() {
    List<String> lines = new ArrayList<>();
    questions.forEach(asked -> lines.add("reply\t" + asked + "\t" + answer(server, asked)));
    awaitLevel(server, redis);
    Map<String, String> contents = Contents.of(server, 1);
    contents.keySet().removeIf(key -> !key.startsWith("0/module:"));
    contents.putAll(Contents.of(redis, DATABASES));
    contents.forEach((key, value) -> lines.add("key\t" + key + "\t" + value));
    long offset = Long.parseLong(field(server, "master_repl_offset"));
    lines.add("info\tdbversion\t" + field(server, "dbversion"));
    lines.add("info\tmaster_replid2\t" + field(server, "master_replid"));
    lines.add("info\tsecond_repl_offset\t" + (offset + 1));
    return lines;
  }

  static String answer(RespClient server, String command) {
    return server.line(command).toString();
  }

  private static void pack(Path top, Path zip) throws IOException {
    List<Path> files =
        WatchedDisk.tree(top).stream()
            .filter(Files::isRegularFile)
            .filter(file -> !file.toString().matches(".*/(LOG[^/]*|nds\\.tmp/.*)"))
            .toList();
    String host = Files.readString(Path.of("/proc/sys/kernel/hostname")).strip();
    for (Path file : files) {
      String bytes = Files.readString(file, ISO_8859_1);
      assertThat(bytes.contains(top.getParent().getFileName().toString()))
          .as("%s names a path of this machine", file)
          .isFalse();
      assertThat(!host.equals("localhost") && bytes.contains("host.identity" + host))
          .as("%s names this machine", file)
          .isFalse();
    }
    Files.createDirectories(zip.getParent());
    try (ZipOutputStream out = new ZipOutputStream(Files.newOutputStream(zip, CREATE_NEW))) {
      for (Path file : files) {
        out.putNextEntry(new ZipEntry(top.relativize(file).toString()));
        Files.copy(file, out);
      }
    }
  }
}
