package nds.tools.disk;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.Random;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.IntPredicate;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;

/** Strings that do not compress, in no order, and a record of which were acknowledged. */
final class NoisyKeys {
  private static final int VALUE_BYTES = 4096;
  private static final int BATCH = 64;

  private final Set<Integer> stored = new TreeSet<>();
  private int next;

  static String name(int number) {
    return "key:" + Integer.toHexString(number * 0x9e3779b1);
  }

  /** Returns the first refusal, or OK if there was none. */
  Reply store(RespClient client, int megabytes) {
    Reply outcome = Reply.OK;
    for (int end = next + (megabytes << 20) / VALUE_BYTES; next < end && !outcome.isError(); ) {
      for (int i = 0; i < BATCH; i++) {
        client.send("SET", name(next + i), value(next + i));
      }
      for (int i = 0; i < BATCH; i++, next++) {
        Reply reply = client.read();
        if (!reply.isError()) {
          stored.add(next);
        } else if (!outcome.isError()) {
          outcome = reply;
        }
      }
    }
    return outcome;
  }

  void delete(RespClient client, IntPredicate which) {
    Object[] names = stored.stream().filter(which::test).map(NoisyKeys::name).toArray();
    Object[] command = new Object[names.length + 1];
    Arrays.setAll(command, i -> i == 0 ? "DEL" : names[i - 1]);
    assertThat(client.call(command)).isEqualTo(Reply.integer(names.length));
    stored.removeIf(which::test);
  }

  /** Database 0 has these keys, and no others. */
  void assertStored(RespClient client) {
    assertThat(client.call("DBSIZE").number()).isEqualTo(stored.size());
    Integer[] numbers = stored.toArray(Integer[]::new);
    for (int from = 0; from < numbers.length; from += BATCH) {
      Integer[] batch = Arrays.copyOfRange(numbers, from, Math.min(from + BATCH, numbers.length));
      for (int number : batch) {
        client.send("GET", name(number));
      }
      for (int number : batch) {
        assertThat(client.read().bytes()).as(name(number)).isEqualTo(value(number));
      }
    }
  }

  private static byte[] value(int number) {
    byte[] value = new byte[VALUE_BYTES];
    new Random(number).nextBytes(value);
    return value;
  }
}
