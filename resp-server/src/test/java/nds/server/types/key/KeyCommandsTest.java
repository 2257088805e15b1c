package nds.server.types.key;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.HashSet;
import java.util.Set;
import nds.server.testing.NumberedKeys;
import nds.server.testing.Peer;
import nds.server.testing.RespClient;
import nds.server.testing.SideBySide;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class KeyCommandsTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);

  @Test
  void deletingAndAsking() {
    BOTH.sameHotAndCold(
        """
        MSET a 1 b 2 c 3 "" 4
        EXISTS a a nothing ""
        TOUCH a b nothing a
        TYPE a
        TYPE nothing
        DEL a a nothing
        UNLINK b "" b
        DBSIZE
        KEYS *
        DEL
        EXISTS
        TYPE a b
        RANDOMKEY
        RANDOMKEY a
        DEL c
        RANDOMKEY
        """);
  }

  @Test
  void renaming() {
    BOTH.sameHotAndCold(
        """
        RENAME a b
        RENAME a a
        RENAMENX a a
        SET a 1 PXAT 99999999999999
        SET b 2
        RENAME a a
        RENAMENX a a
        RENAMENX a b
        RENAMENX nothing b
        RENAME a b
        PEXPIRETIME b
        MGET a b
        SETRANGE long 200000 end
        RENAME long b
        PEXPIRETIME b
        RENAMENX b c
        GETRANGE c 199998 -1
        SET d short
        RENAME d c
        GET c
        DBSIZE
        """);
  }

  @Test
  void movingAndCopying() {
    BOTH.sameHotAndCold(
        """
        MOVE a 1
        MOVE a 0
        COPY a a
        COPY a b
        SETRANGE a 200000 end
        PEXPIREAT a 99999999999999
        MOVE a 16
        MOVE a -1
        MOVE a x
        MOVE a 4294967296
        COPY a a DB 0
        COPY a b DB
        COPY a b DB x
        COPY a b DB 16
        COPY a b DB 4294967296
        COPY a b DB 16 NOW
        COPY a b NOW
        COPY a b
        COPY a b
        SETRANGE b 200000 END
        GETRANGE a -4 -1
        COPY b a DB 2 DB 1
        MOVE a 1
        COPY a a replace db 1
        MOVE b 1
        DBSIZE
        DEL a
        SELECT 1
        PEXPIRETIME a
        PEXPIRETIME b
        GET a
        GET b
        DBSIZE
        """);
  }

  @Test
  void patternsAndScanOptions() {
    BOTH.sameHotAndCold(
        """
        SCAN 0
        MSET user:1 a user:2 b user:10 c User:3 d "us*r" e "\\xff\\xff" f "\\xff\\xff\\x00" g "" h
        ~KEYS *
        ~KEYS **
        ~KEYS ""
        ~KEYS user:?
        ~KEYS user:1
        ~KEYS [uU]ser:[^2]*
        ~KEYS us\\*r
        ~KEYS "\\xff*"
        ~KEYS "\\xff\\xff?"
        ~KEYS user:[
        SCAN 0 COUNT 1000 MATCH user:2
        SCAN 0 COUNT 9223372036854775807 MATCH nothing MATCH user:2 TYPE STRING
        SCAN 0 COUNT 1000 TYPE hash
        SCAN 0 COUNT 1000 TYPE nothing
        SCAN x
        SCAN 1.5
        SCAN 18446744073709551616
        SCAN 0 COUNT 0
        SCAN 0 COUNT -1
        SCAN 0 COUNT x
        SCAN 0 COUNT
        SCAN 0 MATCH
        SCAN 0 TYPE
        SCAN 0 NOW
        SCAN
        """);
  }

  @Test
  void keysAreBinarySafeAtAnyLength() {
    byte[] everyByte = new byte[256];
    for (int value = 0; value < everyByte.length; value++) {
      everyByte[value] = (byte) value;
      BOTH.sameCall("SET", new byte[] {(byte) value}, value);
    }
    String longKey = "k\r\n\0".repeat(300_000);
    BOTH.sameCall("MSET", everyByte, everyByte, longKey, "long");
    BOTH.sameCall("PEXPIREAT", longKey, 99_999_999_999_999L);
    BOTH.restart();
    for (String key : BOTH.sameInAnyOrder("KEYS *").texts()) {
      BOTH.sameCall("GET", key);
    }
    BOTH.sameCall("RENAME", longKey, everyByte);
    BOTH.sameCall("PEXPIRETIME", everyByte);
    assertThat(BOTH.same("DBSIZE").number()).isEqualTo(257);
  }

  @ParameterizedTest
  @ValueSource(ints = {20, 3000})
  void randomKeyFindsColdKeysAndNoDeletedOnes(int count) {
    RespClient client = BOTH.ndsClient();
    NumberedKeys keys = new NumberedKeys("key:", count, 1).store(client);
    BOTH.evict();
    Set<String> live = new HashSet<>(keys.names());
    for (int key = 0; key < count; key += 2) {
      client.call("DEL", keys.name(key));
      live.remove(keys.name(key));
    }
    Set<String> picked = new HashSet<>();
    for (int i = 0; i < 400; i++) {
      picked.add(client.call("RANDOMKEY").text());
    }
    assertThat(live).containsAll(picked);
    assertThat(picked).hasSizeGreaterThanOrEqualTo(Math.min(live.size(), 200));
  }
}
