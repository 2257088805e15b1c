package nds.server.types.sort;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import nds.server.testing.Peer;
import nds.server.testing.Reply;
import nds.server.testing.SideBySide;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SortCommandsTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);

  @Test
  void ordersAndLimits() {
    BOTH.sameHotAndCold(
        """
        SORT none
        RPUSH l 10 -2.5 1e1 0x10 3 -0 0 0.0 inf -Infinity 7 10
        SORT l
        SORT_RO l desc
        SORT l DESC ASC ALPHA
        SORT l LIMIT 2 3
        SORT l LIMIT -5 2
        SORT l LIMIT 11 -7
        SORT l LIMIT 3 0
        SORT l LIMIT 9223372036854775807 9223372036854775807
        SORT l LIMIT 1 9223372036854775807
        SORT l BY nosort DESC LIMIT 1 4
        SORT l BY nosort BY * LIMIT 13 1
        ZADD z 1 30 2 4 3 200
        SORT z
        SORT z BY nosort DESC LIMIT 1 5
        SADD s 30 4 200
        SORT s DESC
        ~SORT s BY nosort
        SORT s BY nosort DESC LIMIT 0 2 STORE out
        LRANGE out 0 -1
        """);
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void patterns(int protocol) {
    BOTH.useProtocol(protocol);
    BOTH.sameHotAndCold(
        """
        RPUSH l a b c d e
        MSET w_a_ 3 w_b_ -1 w_c_ 0 x:a-> arrow a* star "n_a\\x00->f" nul
        RPUSH w_d_ list
        HSET h_a f 2 g->g one
        HSET h_b f 10
        SET h_c string
        SORT l BY w_*_
        SORT l BY w_*_ ALPHA DESC
        SORT l BY h_*->f GET # GET h_*->f GET h_*->g->g GET w_*_ GET h_* GET constant
        SORT_RO l BY h_*->f ALPHA
        SORT l BY # GET x:*-> GET ** GET "n_*\\x00->f" GET "#\\x00" GET h->f*
        SORT l BY nosort GET l->* GET h_*->f STORE out
        LRANGE out 0 -1
        """);
  }

  @Test
  void storeReplacesOrDeletes() {
    BOTH.sameHotAndCold(
        """
        RPUSH l 3 1 2
        SET out v PXAT 99999999999999
        SORT l STORE other STORE out
        TTL out
        SORT l DESC STORE l
        LRANGE l 0 -1
        SORT none STORE out
        SORT none STORE out
        HSET 1 f v
        SORT l GET *->f STORE 1
        LRANGE 1 0 -1
        SORT l LIMIT 5 1 STORE l
        DBSIZE
        """);
  }

  @Test
  void errorsChangeNothing() {
    BOTH.sameHotAndCold(
        """
        SET text v
        HSET hash f v
        RPUSH l 1 x
        SORT text
        SORT hash BY nosort
        SORT text UP
        SORT l LIMIT x
        SORT l LIMIT x 1
        SORT l LIMIT 1 x
        SORT l BY
        SORT l GET
        SORT l STORE
        SORT_RO l STORE text
        SORT l LIMIT 0 0 STORE text
        GET text
        """);
  }

  /** Asks NDS alone: after one number out of range, Redis refuses the next sorts too. */
  @ParameterizedTest
  @ValueSource(strings = {"nan", "1 ", " ", "1e999", "1e-999", "-1e-310"})
  void whatIsNoDoubleIsRefused(String element) {
    BOTH.ndsClient().call("RPUSH", "l", element);
    assertThat(BOTH.ndsClient().line("SORT l"))
        .isEqualTo(Reply.error("ERR One or more scores can't be converted into double"));
  }

  @Test
  void aListTooLargeToSortOnTheHeap() {
    Random random = new Random(1);
    for (int batch = 0; batch < 10; batch++) {
      List<Object> push = new ArrayList<>(List.of("RPUSH", "l"));
      random.ints(1000).forEach(number -> push.add(number + "." + "0".repeat(1000)));
      BOTH.sameCall(push.toArray());
    }
    BOTH.evict();
    BOTH.same("SORT_RO l ALPHA DESC LIMIT 5 10");
    BOTH.same("SORT l ALPHA STORE l");
    BOTH.restart();
    BOTH.same("LRANGE l 0 -1");
  }
}
