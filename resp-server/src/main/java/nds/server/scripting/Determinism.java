package nds.server.scripting;

import java.util.Locale;
import java.util.Set;
import nds.server.base.Text;
import nds.server.command.Command;

/** Tells which scripts are sure to do the same on a replica. In doubt, the answer is no. */
final class Determinism {
  /**
   * Commands that Redis has too, and that depend neither on chance nor on the clock, nor on an
   * order, encoding or rounding that servers do not share.
   */
  private static final Set<String> SURE =
      Set.of(
          """
          ping echo select publish \
          del unlink exists touch type rename renamenx move copy persist expiretime pexpiretime \
          swapdb flushdb flushall \
          get mget getrange substr strlen getdel getset set setnx mset msetnx append setrange \
          incr decr incrby decrby lcs getbit setbit bitcount bitpos bitop bitfield bitfield_ro \
          hget hmget hexists hlen hstrlen hset hmset hsetnx hincrby hdel \
          sadd srem smove scard sismember smismember sunionstore sinterstore sdiffstore sintercard \
          lpush rpush lpushx rpushx linsert llen lindex lrange lpos lset ltrim lrem lpop rpop \
          lmpop lmove rpoplpush \
          zadd zincrby zrem zcard zscore zmscore zrank zrevrank zcount zlexcount zrange zrevrange \
          zrangebyscore zrevrangebyscore zrangebylex zrevrangebylex zrangestore zremrangebyrank \
          zremrangebyscore zremrangebylex zpopmin zpopmax zmpop zdiff zdiffstore zintercard \
          xrange xrevrange xlen xdel xack\
          """
              .split(" "));

  private static final Set<String> EXPIRY_OPTIONS = Set.of("ex", "px", "exat", "pxat");
  private static final int FIRST_SET_OPTION = 3;

  private Determinism() {}

  static boolean holdsFor(Command command, byte[][] args) {
    String name = command.name();
    for (int i = FIRST_SET_OPTION; name.equals("set") && i < args.length; i++) {
      if (EXPIRY_OPTIONS.contains(Text.of(args[i]).toLowerCase(Locale.ROOT))) {
        return false;
      }
    }
    return SURE.contains(name);
  }

  /** A replica that is Redis 7.0 does not start {@code math.random} afresh for each script. */
  static boolean holdsFor(Script script) {
    return !Text.of(script.body()).contains("random");
  }
}
