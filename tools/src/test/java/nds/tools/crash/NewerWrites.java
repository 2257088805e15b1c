package nds.tools.crash;

import java.util.List;
import java.util.Random;
import java.util.regex.Pattern;
import nds.server.testing.Peer;

/** Random writes that Redis 7.0 lacks, on the keys that {@link Writes} uses. */
final class NewerWrites {
  private static final long FAR_OFF_MILLIS = 4_102_444_800_000L;

  /** Each word in angle brackets stands for a random one. */
  private static final String OF_BOTH =
      """
      HINCRBYFLOAT <hash> ratio 0.25
      HSETEX <hash> PXAT <late> FIELDS 2 <field> <n> <field> <n>
      HSETEX <hash> FNX PXAT <late> FIELDS 1 <field> <n>
      HSETEX <hash> FXX KEEPTTL FIELDS 1 <field> <n>
      HSETEX <hash> PX <n> FIELDS 1 brief<bit> <n>
      HSET <hash> <field> <n>
      HINCRBY <hash> <field> 1
      HINCRBYFLOAT <hash> <field> 0.5
      HPEXPIREAT <hash> <late> FIELDS 2 <field> <field>
      HEXPIRE <hash> 100000 LT FIELDS 2 <field> <field>
      HEXPIRE <hash> 0 FIELDS 1 <field>
      HPERSIST <hash> FIELDS 2 <field> <field>
      HGETEX <hash> EX 200000 FIELDS 2 <field> <field>
      HGETEX <hash> PERSIST FIELDS 1 <field>
      HGETDEL <hash> FIELDS 2 <field> <field>
      SET <flag> <bit>
      SET <flag> <bit> IFEQ <bit>
      MSETEX 2 <flag> <bit> <flag> <bit> PXAT <late>
      """;

  private static final String OF_VALKEY =
      """
      DELIFEQ <flag> <bit>
      HSETEX <hash> XX EX 100000 FIELDS 1 <field> <n>
      """;

  private static final String OF_REDIS =
      """
      SET <flag> <bit> IFNE <bit> EX 100000
      DELEX <flag> IFEQ <bit>
      INCREX counter<bit> BYINT <n> UBOUND 2000 SATURATE EX 100000 ENX
      INCREX ratio BYFLOAT 0.25
      BITOP ONE <flag> <flag> <flag> <flag>
      ZUNIONSTORE zset<bit> 2 zset2 zset3 AGGREGATE COUNT
      XADD <log> IDMP p<bit> <n> * f <n>
      XADD <log> IDMPAUTO p<bit> * f <n>
      XADD <log> DELREF MAXLEN 40 * f <n>
      XADD <log> ACKED MAXLEN 20 * f <n>
      XCFGSET <log> IDMP-DURATION 80000 IDMP-MAXSIZE 1<n>
      XGROUP CREATE <log> g 0 MKSTREAM
      XREADGROUP GROUP g c<bit> COUNT 3 STREAMS <log> >
      XREADGROUP GROUP g c<bit> COUNT 2 CLAIM 0 STREAMS <log> >
      XADD jobs <id> f <n>
      XGROUP CREATE jobs g 0 MKSTREAM
      XREADGROUP GROUP g c<bit> COUNT 3 STREAMS jobs >
      XNACK jobs g FAIL IDS 2 <recent> <recent>
      XACKDEL jobs g DELREF IDS 1 <recent>
      XDELEX jobs ACKED IDS 1 <recent>
      ARSET <array> <n> a <n> 1.5
      ARMSET <array> <n>00000 far <n> <field>
      ARINSERT <array> <n> <field>
      ARRING ring 1<bit> <n> <n> <field>
      ARSEEK <array> <n>
      ARDEL <array> <n> <n>
      ARDELRANGE <array> <n> <n>
      """;

  private final Random random;
  private final List<String> templates;
  private long lastId;

  NewerWrites(long seed, Peer peer) {
    random = new Random(seed);
    templates = (OF_BOTH + (peer == Peer.VALKEY_9_1 ? OF_VALKEY : OF_REDIS)).lines().toList();
  }

  List<Object[]> next() {
    String command =
        Pattern.compile("<(\\w+)>")
            .matcher(templates.get(random.nextInt(templates.size())))
            .replaceAll(match -> wordFor(match.group(1)));
    return List.of(new Object[] {"SELECT", random.nextInt(2)}, command.split(" "));
  }

  private String wordFor(String kind) {
    return switch (kind) {
      case "n" -> "" + (1 + random.nextInt(200));
      case "bit" -> "" + random.nextInt(2);
      case "late" -> "" + (FAR_OFF_MILLIS + random.nextInt(1000));
      case "id" -> "" + ++lastId;
      case "recent" -> "" + Math.max(1, lastId - random.nextInt(8));
      case "field" -> "element" + random.nextInt(12);
      default -> kind + random.nextInt(3);
    };
  }
}
