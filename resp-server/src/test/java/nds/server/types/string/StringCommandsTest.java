package nds.server.types.string;

import nds.server.testing.Peer;
import nds.server.testing.SideBySide;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class StringCommandsTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);

  @Test
  void setAndItsOptions() {
    BOTH.sameHotAndCold(
        """
        GET a
        SET a 1 XX
        SET a 1 NX
        SET a 2 NX GET
        SET a 3 xx get
        SET a 4 PXAT 99999999999999
        SET a 5 KEEPTTL
        PEXPIRETIME a
        SET a 6
        TTL a
        SET a 7 NX XX
        SET a 7 EX 1 PX 1
        SET a 7 EX 0
        SET a 7 EX x
        SET a 7 EX
        SET a 7 EX 9223372036854775807
        SET a 7 PX 9223372036854775807
        SET a 7 PERSIST
        SET a 7 EXAT 1
        GET a
        SETEX a 0 v
        PSETEX a 100000 v
        TTL a
        SETNX a w
        SETNX b w
        GETSET b ""
        GET b
        GETDEL b
        GETDEL b
        SET "" "\\x00\\xff\\r\\n"
        GET ""
        """);
  }

  @Test
  void getExChangesOnlyTheExpiry() {
    BOTH.sameHotAndCold(
        """
        GETEX a EX 0
        SET a v
        GETEX a EX 0
        GETEX a EXAT 99999999999
        EXPIRETIME a
        GETEX a
        GETEX a PERSIST
        TTL a
        GETEX a KEEPTTL
        GETEX a PXAT 1
        DBSIZE
        """);
  }

  @Test
  void severalKeysAtOnce() {
    BOTH.sameHotAndCold(
        """
        MSET a 1 b 2 a 3
        MSET a 1 b
        MGET a b c
        MSETNX c 1 b 1
        MSETNX c 1 d 1
        MSETNX e 1 f
        DBSIZE
        """);
  }

  @Test
  void counters() {
    BOTH.sameHotAndCold(
        """
        INCR n
        INCRBY n 9223372036854775806
        INCR n
        DECRBY n -9223372036854775808
        DECR n
        INCRBY n 1.5
        SET n " 1"
        INCR n
        INCRBYFLOAT n 1
        SET n 10.5 EXAT 99999999999
        INCRBYFLOAT n 0.1
        INCRBYFLOAT n inf
        INCRBYFLOAT n nan
        EXPIRETIME n
        """);
  }

  @Test
  void rangesAlsoAcrossChunks() {
    BOTH.sameHotAndCold(
        """
        GETRANGE s 0 -1
        SETRANGE s 5 ""
        EXISTS s
        APPEND s ""
        EXISTS s
        SETRANGE s 3 abc
        APPEND s def
        GETRANGE s -4 100
        GETRANGE s -1 -5
        GETRANGE s -100 -100
        SUBSTR s 9223372036854775807 -9223372036854775808
        SETRANGE s -1 x
        SETRANGE s 536870912 x
        SETRANGE s 9223372036854775807 x
        SETRANGE s 16380 crossing
        APPEND s tail
        SETRANGE s 100000 far
        SETRANGE s 49150 gap-between
        STRLEN s
        GETRANGE s 16370 16400
        GET s
        INCR s
        COPY s t
        RENAME s u
        SETRANGE t 8190 copy
        MGET t u
        SET u short
        GET u
        """);
  }
}
