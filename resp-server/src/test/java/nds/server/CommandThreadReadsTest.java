package nds.server;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import nds.engine.UnreliableDisk;
import nds.server.testing.Reply;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Every command that has keys, on large cold values: the command thread reads nothing. */
class CommandThreadReadsTest extends LargeValuesFixture {
  /** Scripts, TARGET and MIGRATE read in place, and shard channels are no keys. */
  private static final List<String> LEFT_OUT =
      List.of(
          "eval eval_ro evalsha evalsha_ro fcall fcall_ro target migrate spublish ssubscribe sunsubscribe"
              .split(" "));

  /** Requests end at a semicolon. "@name" is a fresh copy of a value, which may be destroyed. */
  private static final String REQUESTS =
      """
      GET long; MGET 50*{string#}; GETRANGE long 5000 400000; SUBSTR long 9000 9100; STRLEN long;
      DIGEST long; GETEX long PERSIST; GETDEL @long; GETSET @long new; SET @long new GET;
      SETNX long new; SETEX number 9000 1; PSETEX number 9000000 1; MSET number 1 out 2;
      MSETNX long 1 hash 2; MSETEX 1 number 1 XX; APPEND long ~; SETRANGE long 500000 ~;
      INCR number; DECR number; INCRBY number 2; DECRBY number 2; INCREX number;
      INCRBYFLOAT number 1; DELEX long IFDEQ 0000000000000000; DELIFEQ string0 ~;
      LCS string0 number LEN;

      GETBIT long 70000; SETBIT long 700000 1; BITCOUNT long; BITPOS long 1 90000;
      BITOP XOR out long string0; BITFIELD long INCRBY u8 #90000 1; BITFIELD_RO long GET u8 #9000;
      PFADD sketch new; PFCOUNT sketch; PFMERGE merged sketch;

      HGET hash f7; HMGET hash 1000*{f#}; HEXISTS hash f7; HLEN timed; HSTRLEN hash f7;
      HGETALL hash; HKEYS timed; HVALS hash; HRANDFIELD hash 300 WITHVALUES; HSCAN hash 0 COUNT 5000;
      HSET hash 300*{f# ~}; HMSET timed f1 ~; HSETNX hash f7 ~; HINCRBY hash counter 1;
      HINCRBYFLOAT hash counter 1; HDEL @timed 3000*{f#}; HGETDEL hash FIELDS 2 f5 f9000;
      HGETEX timed EX 90000 FIELDS 50 50*{f#}; HSETEX timed EX 90000 FIELDS 50 50*{f# ~};
      HEXPIRE timed 90000 FIELDS 300 300*{f#}; HPEXPIRE timed 90000000 FIELDS 1 f7;
      HEXPIREAT timed 9000000000 FIELDS 1 f7; HPEXPIREAT timed 9000000000000 FIELDS 1 f7;
      HTTL timed FIELDS 1 f7; HPTTL timed FIELDS 1 f7; HEXPIRETIME timed FIELDS 1 f7;
      HPEXPIRETIME timed FIELDS 1 f7; HPERSIST timed FIELDS 50 50*{f#};

      SADD set 300*{new#}; SREM set 300*{new#}; SMOVE set moved m7~; SPOP @set 3000; SCARD set;
      SISMEMBER set m8~; SMISMEMBER set 500*{m#~}; SMEMBERS set; SRANDMEMBER set -300;
      SSCAN set 0 COUNT 5000; SINTER set moved; SUNION set moved; SDIFF set moved;
      SINTERCARD 2 set set; SINTERSTORE out moved set; SUNIONSTORE out set moved;
      SDIFFSTORE out moved set; SORT list ALPHA LIMIT 0 5; SORT_RO names BY string* ALPHA GET string*;

      LPUSH list ~; RPUSH list ~; LPUSHX list ~; RPUSHX list ~; LLEN list; LINDEX list 7000;
      LRANGE list 0 -1; LSET list 7000 ~; LPOS list absent; LINSERT list AFTER 4081~ ~;
      LREM list 0 absent; LTRIM @list 3000 -3000; LPOP list 200; RPOP list 200;
      LMPOP 1 list LEFT COUNT 200; BLPOP list 0; BRPOP list 0; BLMPOP 0 1 list RIGHT;
      LMOVE list list LEFT RIGHT; BLMOVE list list LEFT RIGHT 0; RPOPLPUSH list list;
      BRPOPLPUSH list list 0;

      ZADD zset 300*{#.5 m#~}; ZINCRBY zset 5000 m7~; ZREM zset m8~ m8000~; ZCARD zset;
      ZSCORE zset m9~; ZMSCORE zset 300*{m#~}; ZRANK zset m900~; ZREVRANK zset m900~;
      ZRANDMEMBER zset 300; ZSCAN zset 0 COUNT 5000; ZRANGE zset 0 -1; ZREVRANGE zset 50 5000;
      ZRANGEBYSCORE zset 50 5000; ZREVRANGEBYSCORE zset 5000 50; ZRANGEBYLEX zset [m2 [m4;
      ZREVRANGEBYLEX zset [m4 [m2; ZRANGESTORE out zset 50 5000; ZCOUNT zset 50 5000;
      ZLEXCOUNT zset [m2 [m4; ZREMRANGEBYRANK @zset 50 5000; ZREMRANGEBYSCORE zset 3000 3200;
      ZREMRANGEBYLEX zset [m50 [m51; ZPOPMIN zset 200; ZPOPMAX zset 200; ZMPOP 1 zset MIN;
      BZPOPMIN zset 0; BZPOPMAX zset 0; BZMPOP 0 1 zset MAX; ZUNION 2 zset set; ZINTER 2 zset set;
      ZDIFF 2 zset set; ZINTERCARD 2 zset set; ZUNIONSTORE out 2 zset moved;
      ZINTERSTORE out 2 zset moved; ZDIFFSTORE out 2 moved zset;

      GEOADD places 1 1 p7~; GEOPOS places 100*{p#~}; GEOHASH places p0~; GEODIST places p0~ p7~;
      GEOSEARCH places FROMMEMBER p0~ BYRADIUS 500 KM; GEORADIUS places 1 1 500 KM STORE out;
      GEOSEARCHSTORE out places FROMLONLAT 1 1 BYBOX 50 50 KM; GEORADIUS_RO places 1 1 50 KM;
      GEORADIUSBYMEMBER places p0~ 50 KM; GEORADIUSBYMEMBER_RO places p0~ 50 KM;

      ARGET array 7000; ARMGET array 300*{#}; ARGETRANGE array 0 11000; ARSCAN array 0 11000;
      ARLASTITEMS array 500; ARCOUNT array; ARLEN array; ARNEXT array; ARINFO array FULL;
      AROP array 0 11000 MATCH absent; ARGREP array 0 11000 EXACT absent; ARSET array 7000 ~ ~;
      ARMSET array 300*{# ~}; ARSEEK array 5000; ARINSERT array ~; ARRING @array 5000 ~;
      ARDEL array 5 5000; ARDELRANGE array 2000 3000;

      JSON.GET document; JSON.MGET document $[7000]; JSON.RESP document $[50:5000];
      JSON.TYPE document $..*; JSON.STRLEN document $[7000][1]; JSON.ARRLEN document $[*];
      JSON.OBJLEN document $[7000]; JSON.OBJKEYS document $[7000]; JSON.ARRINDEX document $ 1;
      JSON.DEBUG MEMORY document $[7000]; JSON.SET document $[7000][0] 1; JSON.CLEAR document $[9];
      JSON.MSET document $[5][0] 1 document $[9000][0] 1; JSON.MERGE document $[8000] {};
      JSON.DEL document $[3000:4000]; JSON.FORGET @document; JSON.NUMINCRBY document $[*][0] 1;
      JSON.NUMMULTBY document $[70][0] 2; JSON.NUMPOWBY document $[70][0] 1;
      JSON.TOGGLE document $[700][2]; JSON.STRAPPEND document $[700][1] "~";
      JSON.ARRAPPEND document $ 1; JSON.ARRINSERT document $ 5000 1; JSON.ARRPOP document $ 5000;
      JSON.ARRTRIM @document $ 5000 5010;
      BF.EXISTS bloom i7; BF.MEXISTS bloom 3000*{i#}; BF.ADD bloom new; BF.MADD bloom 3000*{new#};
      BF.INSERT bloom ITEMS 30*{other#}; BF.CARD bloom; BF.INFO bloom; BF.DEBUG bloom;
      BF.SCANDUMP bloom 1; BF.LOADCHUNK @bloom 70000 ~; BF.RESERVE reserved-bloom 0.01 100;
      CF.EXISTS cuckoo i7; CF.MEXISTS cuckoo 3000*{i#}; CF.COUNT cuckoo i7; CF.ADD cuckoo new;
      CF.ADDNX cuckoo i8; CF.INSERT cuckoo ITEMS 3000*{new#}; CF.INSERTNX cuckoo ITEMS 30*{i#};
      CF.DEL cuckoo i9; CF.COMPACT cuckoo; CF.INFO cuckoo; CF.DEBUG cuckoo; CF.SCANDUMP cuckoo 1;
      CF.LOADCHUNK @cuckoo 70000 ~; CF.RESERVE reserved-cuckoo 100;
      XADD stream MAXLEN 11900 * field ~; XRANGE stream - +; XREVRANGE stream + - COUNT 1000;
      XLEN stream; XREAD COUNT 1000 STREAMS stream 5000; XDEL stream 7000 9000;
      XDELEX stream DELREF IDS 2 2000 4000; XTRIM @stream MINID 9000; XSETID stream 9000000000000;
      XCFGSET stream IDMP-MAXSIZE 50; XIDMPRECORD stream producer message 8000-0;
      XREADGROUP GROUP group reader COUNT 1000 STREAMS stream >;
      XREADGROUP GROUP group reader COUNT 3000 STREAMS stream 0; XACK stream group 1000 5000;
      XACKDEL stream group IDS 2 1500 5500; XNACK stream group FAIL IDS 2 1600 5600;
      XPENDING stream group; XPENDING stream group - + 5000 reader;
      XCLAIM stream group other 0 1700 5700; XAUTOCLAIM stream group other 0 2000 COUNT 1000;
      XINFO STREAM stream FULL COUNT 3000; XINFO GROUPS stream; XINFO CONSUMERS stream group;
      XGROUP CREATE stream second 5000; XGROUP SETID stream second 7000;
      XGROUP CREATECONSUMER stream group third; XGROUP DELCONSUMER @stream group reader;
      XGROUP DESTROY @stream group;

      DEL @hash; UNLINK out; EXISTS hash; TOUCH hash; TYPE hash; RENAME @hash out;
      RENAMENX hash list; COPY zset out REPLACE; MOVE @list 1; DUMP hash; WATCH hash;
      EXPIRE hash 90000; PEXPIRE hash 90000000; EXPIREAT hash 9000000000; TTL hash; PTTL hash;
      PEXPIREAT hash 9000000000000; EXPIRETIME hash; PEXPIRETIME hash; PERSIST hash;
      OBJECT ENCODING zset; OBJECT REFCOUNT hash; OBJECT IDLETIME hash; MEMORY USAGE hash;
      DICTADD set 300*{new#}; DICTDEL set 300*{new#}; DICTLEN set; DICTUNION set moved;
      DICTINTERSECT set moved; LISTADDHEAD list ~; LISTADDTAIL list ~; LISTPOPHEAD list;
      LISTPOPTAIL list; LISTLEN list; LISTGETINDEX list 7000; LISTGETRANGE list 50 5000;
      LISTSETINDEX list 7000 ~; LISTSORT @list ASCII ASCENDING; LISTMIN names; LISTMAX names;
      SETIFNEW long new; UPDATE number 1; INCRSET number 1 0; GETTYPE hash; DELETE @hash;
      SCAN 0 COUNT 1000; KEYS *; RANDOMKEY
      """;

  @BeforeAll
  static void storeFurtherValues() {
    client.call(words("PFADD sketch 12000*{#}"));
    client.call(words("GEOADD places 3000*{1.# 1.# p#~}"));
    client.call(words("RPUSH names 100*{#}"));
    client.line("SET number 1");
    client.line("SADD moved first");
  }

  static Stream<String> requests() {
    return Stream.of(REQUESTS.split(";")).map(String::strip);
  }

  @ParameterizedTest
  @MethodSource("requests")
  void aCommandLeavesItsReadsToOtherThreads(String line) {
    Object[] request = withCopies(line);
    evict();

    Reply reply = client.call(request);

    assertThat(reply.isError()).as("%s", reply.isError() ? reply : "").isFalse();
    assertThat(disk.takeCommandThreadReads()).isZero();
  }

  static Stream<String> reads() {
    Set<String> readOnly = namesOf(info -> info.items().get(2).texts().contains("readonly"));
    return requests()
        .filter(line -> readOnly.contains(line.split(" ")[0].toLowerCase(Locale.ROOT)))
        .filter(
            line ->
                line.matches(
                    "\\S+ .*(long|hash|timed|set|list|places|document|array|bloom|cuckoo|stream).*"));
  }

  /** A command either fails, or needs no page and answers as it does with a sound disk. */
  @ParameterizedTest
  @MethodSource("reads")
  void anUnreadablePageIsNeverTakenForAnAbsentOne(String line) {
    evict();
    client.line(
        "TOUCH long hash timed set zset list places document array bloom cuckoo stream moved");
    disk.fail(UnreliableDisk.Operation.READ);

    Reply reply = client.call(words(line));

    disk.mend();
    if (reply.isError()) {
      assertThat(reply.text()).startsWith("IOERR");
    } else {
      assertThat(reply).isEqualTo(client.call(words(line)));
    }
  }

  @Test
  void restoreLeavesItsReadsToOtherThreads() {
    byte[] payload = client.line("DUMP hash").bytes();
    client.line("COPY list restored");
    evict();

    assertThat(client.call("RESTORE", "restored", 0, payload, "REPLACE")).isEqualTo(Reply.OK);
    assertThat(disk.takeCommandThreadReads()).isZero();
  }

  @Test
  void everyCommandWithKeysHasARequestHere() {
    Set<String> untested = namesOf(info -> !info.items().get(8).items().isEmpty());
    requests().forEach(line -> untested.remove(line.split(" ")[0].toLowerCase(Locale.ROOT)));
    untested.removeAll(LEFT_OUT);

    assertThat(untested).containsOnly("restore", "restore-asking");
  }

  private static Set<String> namesOf(Predicate<Reply> hasInfo) {
    return client.line("COMMAND").items().stream()
        .filter(hasInfo)
        .map(info -> info.items().get(0).text())
        .collect(Collectors.toCollection(TreeSet::new));
  }

  private static Object[] withCopies(String line) {
    for (String word : line.split(" ")) {
      if (word.startsWith("@")) {
        client.call("COPY", word.substring(1), word, "REPLACE");
      }
    }
    return words(line);
  }
}
