package nds.server.differential;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.server.testing.SideBySide;

/** Compares replies whose content Redis leaves open: random picks, and the steps of a scan. */
public final class OpenReplies {
  private OpenReplies() {}

  /** Sees that the replies agree in all but their strings, and returns the strings from NDS. */
  public static List<String> sameShape(SideBySide both, Object... args) {
    Reply actual = both.ndsClient().call(args);
    assertThat(shapeOf(actual))
        .as("%s", List.of(args))
        .isEqualTo(shapeOf(both.redisClient().call(args)));
    List<String> strings = new ArrayList<>();
    collectStrings(actual, strings);
    return strings;
  }

  /** Scans a key to the end on both servers, and returns the elements that both gave. */
  public static Set<String> sameScan(
      SideBySide both, String command, String key, Object... options) {
    Set<String> elements = scan(both.ndsClient(), command, key, options);
    assertThat(elements)
        .as("%s %s %s", command, key, List.of(options))
        .isEqualTo(scan(both.redisClient(), command, key, options));
    return elements;
  }

  private static Set<String> scan(RespClient client, String command, String key, Object[] options) {
    int width = command.equals("SSCAN") ? 1 : 2;
    Set<String> elements = new TreeSet<>();
    String cursor = "0";
    do {
      List<Object> args = new ArrayList<>(List.of(command, key, cursor));
      args.addAll(List.of(options));
      Reply reply = client.call(args.toArray());
      if (reply.isError()) {
        return Set.of(reply.text());
      }
      cursor = reply.items().get(0).text();
      List<String> strings = reply.items().get(1).texts();
      for (int i = 0; i < strings.size(); i += width) {
        List<String> element = new ArrayList<>(strings.subList(i, i + width));
        if (command.equals("ZSCAN")) {
          // Scores are compared as numbers.
          element.set(1, Double.valueOf(element.get(1).replace("inf", "Infinity")).toString());
        }
        elements.add(String.join("=", element));
      }
    } while (!cursor.equals("0"));
    return elements;
  }

  private static String shapeOf(Reply reply) {
    return switch (reply.type()) {
      case BULK -> "$";
      case ARRAY, SET ->
          reply.type() + reply.items().stream().map(OpenReplies::shapeOf).toList().toString();
      default -> reply.toString();
    };
  }

  private static void collectStrings(Reply reply, List<String> strings) {
    switch (reply.type()) {
      case BULK -> strings.add(reply.text());
      case ARRAY, SET -> reply.items().forEach(item -> collectStrings(item, strings));
      default -> {}
    }
  }
}
