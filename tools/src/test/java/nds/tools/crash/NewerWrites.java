package nds.tools.crash;

import static java.util.stream.Collectors.joining;

import java.util.List;
import java.util.Random;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import nds.server.testing.Peer;
import nds.server.testing.RespClient;

/**
 * Random writes that Redis 7.0 lacks, on the keys that {@link Writes} uses. In their templates,
 * each word in angle brackets stands for a random one.
 */
final class NewerWrites {
  private static final Pattern PLACEHOLDER = Pattern.compile("<(\\w+)>");

  private static final String OF_BOTH =
      """
      HINCRBYFLOAT <hash> ratio 0.25
      HSETEX <hash> PXAT <late> FIELDS 2 <field> <n> <field> <n>
      HSETEX <hash> FNX PXAT <late> FIELDS 1 <field> <n>
      HSETEX <hash> FXX KEEPTTL FIELDS 1 <field> <n>
      HSET <hash> <field> <n>
      HINCRBY <hash> <field> 1
      HINCRBYFLOAT <hash> <field> 0.5
      HPEXPIREAT <hash> <late> FIELDS 2 <field> <field>
      HPEXPIREAT <hash> <late> FIELDS <manyFields>
      HPEXPIREAT <hash> <late> LT FIELDS <manyFields>
      HEXPIRE <hash> 0 FIELDS 1 <field>
      HPERSIST <hash> FIELDS 2 <field> <field>
      HGETEX <hash> PXAT <late> FIELDS 2 <field> <field>
      HGETEX <hash> PERSIST FIELDS 1 <field>
      HGETDEL <hash> FIELDS 2 <field> <field>
      SET <flag> <bit>
      SET <flag> <bit> IFEQ <bit>
      MSETEX 2 <flag> <bit> <flag> <bit> PXAT <late>
      """;

  private static final String OF_BOTH_BY_THE_CLOCK =
      """
      HSETEX <hash> PX <n> FIELDS 1 brief<bit> <n>
      HEXPIRE <hash> 100000 LT FIELDS 2 <field> <field>
      HGETEX <hash> EX 200000 FIELDS 2 <field> <field>
      """;

  private static final String OF_VALKEY =
      """
      DELIFEQ <flag> <bit>
      HSETEX <hash> XX EX 100000 FIELDS 1 <field> <n>
      """;

  /** In a stream whose last id is in the future, the next id does not depend on the clock. */
  private static final String OF_REDIS =
      """
      SET <flag> <bit> IFNE <bit> PXAT <late>
      DELEX <flag> IFEQ <bit>
      INCREX counter<bit> BYINT <n> UBOUND 2000 SATURATE PXAT <late> ENX
      INCREX ratio BYFLOAT 0.25
      BITOP ONE <flag> <flag> <flag> <flag>
      BITOP DIFF <bits> <bits> <long>
      ZUNIONSTORE zset<bit> 2 zset2 zset3 AGGREGATE COUNT
      XADD <log> MAXLEN 40 9999999999999-* f <n>
      XADD <log> NOMKSTREAM IDMP p<bit> <field> * f <n>
      XADD <log> NOMKSTREAM IDMP p<bit> <n> * f <n>
      XCFGSET <log> IDMP-DURATION 80000 IDMP-MAXSIZE 1<n>
      XADD jobs DELREF MAXLEN 40 <id> f <text>
      XGROUP CREATE jobs g 0 MKSTREAM
      XREADGROUP GROUP g c<bit> COUNT 3 STREAMS jobs >
      XREADGROUP GROUP g c<bit> CLAIM 0 STREAMS jobs >
      XNACK jobs g FAIL IDS 2 <recent> <recent>
      XACKDEL jobs g DELREF IDS 1 <recent>
      XDELEX jobs ACKED IDS 1 <recent>
      ARSET <array> <n> a <n> 1.5
      ARSET <array> <n> <text> <text> <text> <text> <text> <text>
      ARMSET <array> <n>00000 far <n> <field>
      ARINSERT <array> <n> <text>
      ARRING ring 1<bit> <n> <n> <text>
      ARSEEK <array> <n>
      ARDEL <array> <n> <n>
      ARDELRANGE <array> <n> <n>
      """;

  /** Their effects depend on the clock, or on how a server hashes entries and divides a stream. */
  private static final String OF_REDIS_NOT_REPLAYABLE =
      """
      SET <flag> <bit> IFNE <bit> EX 100000
      INCREX counter<bit> BYINT <n> UBOUND 2000 SATURATE EX 100000 ENX
      XADD <log> IDMP p<bit> <n> * f <n>
      XADD <log> IDMPAUTO p<bit> * f <n>
      XADD <log> DELREF MAXLEN 40 * f <n>
      XADD <log> ACKED MAXLEN 20 * f <n>
      XGROUP CREATE <log> g 0 MKSTREAM
      XREADGROUP GROUP g c<bit> COUNT 3 STREAMS <log> >
      XREADGROUP GROUP g c<bit> COUNT 2 CLAIM 0 STREAMS <log> >
      """;

  private final Random random;
  private final List<String> templates;
  private long lastId;

  private NewerWrites(long seed, String templates) {
    this.random = new Random(seed);
    this.templates = templates.lines().toList();
  }

  /** All the writes that the peer has. */
  static NewerWrites of(Peer peer, long seed) {
    String own = peer == Peer.VALKEY_9_1 ? OF_VALKEY : OF_REDIS + OF_REDIS_NOT_REPLAYABLE;
    return new NewerWrites(seed, OF_BOTH + OF_BOTH_BY_THE_CLOCK + own);
  }

  /** The writes that have the same effect in Redis 8.8 as in NDS, whenever they run. */
  static NewerWrites replayable(long seed) {
    return new NewerWrites(seed, OF_BOTH + OF_REDIS);
  }

  /** Deletes the fields that are about to expire, which could otherwise go between two reads. */
  static void deleteBriefFields(RespClient master) {
    for (int database = 0; database < Writes.DATABASES; database++) {
      master.call("SELECT", database);
      for (String key : master.line("KEYS *").texts()) {
        if (key.matches("(hash|mixed).*")) {
          master.call("HDEL", key, "brief0", "brief1");
        }
      }
    }
  }

  List<Object[]> next() {
    return List.of(new Object[] {"SELECT", random.nextInt(2)}, command());
  }

  Object[] command() {
    return PLACEHOLDER
        .matcher(templates.get(random.nextInt(templates.size())))
        .replaceAll(match -> wordFor(match.group(1)))
        .split(" ");
  }

  private String wordFor(String kind) {
    return switch (kind) {
      case "n" -> "" + (1 + random.nextInt(200));
      case "bit" -> "" + random.nextInt(2);
      case "late" -> "" + (Writes.FAR_OFF_MILLIS + random.nextInt(1000));
      case "id" -> "" + ++lastId;
      case "recent" -> "" + Math.max(1, lastId - random.nextInt(8));
      case "field" -> "element" + random.nextInt(12);
      case "manyFields" ->
          Stream.generate(() -> " element" + random.nextInt(2000))
              .limit(200)
              .collect(joining("", "200", ""));
      case "text" -> Long.toHexString(random.nextLong()).repeat(1 + random.nextInt(100));
      default -> kind + random.nextInt(3);
    };
  }
}
