package nds.server.testing;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.IntStream;

/** String keys that sort by number, each with a value that is its own. */
public record NumberedKeys(String prefix, int count, int valueBytes) {
  private static final int BATCH = 500;

  public String name(int number) {
    return prefix + Integer.toString(10_000_000 + number).substring(1);
  }

  public List<String> names() {
    return IntStream.range(0, count).mapToObj(this::name).toList();
  }

  public String value(int number) {
    String unit = number + ".";
    return unit.repeat(valueBytes / unit.length() + 1).substring(0, valueBytes);
  }

  public NumberedKeys store(RespClient client) {
    pipeline(client, key -> new Object[] {"SET", name(key), value(key)}, key -> Reply.OK);
    return this;
  }

  public void assertStored(RespClient client) {
    pipeline(client, key -> new Object[] {"GET", name(key)}, key -> Reply.bulk(value(key)));
  }

  private void pipeline(
      RespClient client, IntFunction<Object[]> command, IntFunction<Reply> expected) {
    for (int start = 0; start < count; start += BATCH) {
      int end = Math.min(start + BATCH, count);
      for (int key = start; key < end; key++) {
        client.send(command.apply(key));
      }
      for (int key = start; key < end; key++) {
        assertThat(client.read()).as(name(key)).isEqualTo(expected.apply(key));
      }
    }
  }
}
