package nds.server.types.json;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import nds.server.testing.Reply;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Random changes to a document whose parts keep crossing the size at which they are paged. */
class JsonModelTest extends JsonFixture {
  private record Member(String name, Node value) {}

  /** A scalar has its text. An array's members have no names. */
  private static final class Node {
    char kind;
    String text = "";
    List<Member> members = new ArrayList<>();

    Node(char kind) {
      this.kind = kind;
    }

    int find(String name) {
      return members.stream().map(Member::name).toList().indexOf(name);
    }

    void put(String name, Node value) {
      int at = find(name);
      if (at < 0) {
        members.add(new Member(name, value));
      } else {
        members.set(at, new Member(name, value));
      }
    }

    void remove(int at) {
      if (kind == '{') {
        Collections.swap(members, at, members.size() - 1);
      }
      members.remove(kind == '{' ? members.size() - 1 : at);
    }

    void become(Node other) {
      kind = other.kind;
      text = other.text;
      members = other.members;
    }

    void merge(Node patch) {
      if (patch.kind != '{') {
        become(patch);
        return;
      }
      if (kind != '{') {
        become(new Node('{'));
      }
      for (Member member : patch.members) {
        if (member.value.kind != 'n') {
          if (find(member.name) < 0) {
            put(member.name, new Node('n'));
          }
          members.get(find(member.name)).value.merge(member.value);
        } else if (find(member.name) >= 0) {
          remove(find(member.name));
        }
      }
    }

    @Override
    public String toString() {
      return switch (kind) {
        case '{' ->
            members.stream()
                .map(m -> '"' + m.name + "\":" + m.value)
                .collect(joining(",", "{", "}"));
        case '[' -> members.stream().map(m -> m.value.toString()).collect(joining(",", "[", "]"));
        case '"' -> '"' + text + '"';
        case 'n' -> "null";
        default -> text;
      };
    }
  }

  private Random random;

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3})
  void theServerAgreesWithAModel(int seed) {
    random = new Random(seed);
    Node root = new Node('{');
    root.put("top", generate(3));
    run("JSON.SET", "$", root);
    for (int step = 0; step < 1200; step++) {
      if (step % 60 == 59) {
        assertThat(client.line("JSON.GET k").text()).as("step %s", step).isEqualTo(root.toString());
      }
      if (random.nextInt(40) == 0) {
        client.line("NDS EVICT");
      }
      Node node = root.members.get(0).value;
      String path = "$.top";
      while (!node.members.isEmpty() && random.nextInt(10) < 7) {
        int at = random.nextInt(node.members.size());
        path += node.kind == '[' ? "[" + at + "]" : "." + node.members.get(at).name;
        node = node.members.get(at).value;
      }
      change(node, path);
      assertThat(client.call("JSON.GET", "k", path).text())
          .as("step %s", step)
          .isEqualTo("[" + node + "]");
    }
  }

  /** These pass the limit on one command's work, and so run in slices. */
  @Test
  void aWildcardChangesEveryElementOfALargeDocumentOrNone() {
    int size = 30_000;
    run(
        "JSON.SET",
        "$",
        IntStream.range(0, size)
            .mapToObj(i -> "{\"n\":" + i + ",\"pad\":\"" + "x".repeat(60) + "\"}")
            .collect(joining(",", "[", "]")));
    run("JSON.SET", "$[0].n", Long.MAX_VALUE);
    client.line("NDS EVICT");
    assertThat(client.line("JSON.NUMINCRBY k $[*].n 1").text()).contains("numeric overflow");
    client.line("NDS EVICT");
    assertThat(client.line("JSON.DEL k $[?(@.n>=20000)]").number()).isEqualTo(10_001);
    String doubled =
        IntStream.range(1, 20_000).mapToObj(i -> "" + 2 * i).collect(joining(",", "[", "]"));
    assertThat(client.line("JSON.NUMMULTBY k $..n 2").text()).isEqualTo(doubled);
    client.line("NDS EVICT");
    assertThat(client.line("JSON.GET k $[*].n").text()).isEqualTo(doubled);
  }

  /** So many matches are sorted on disk. */
  @Test
  void matchesThatDoNotFitOnTheHeapKeepTheirOrder() {
    int size = 70_000;
    run(
        "JSON.SET",
        "$",
        IntStream.range(0, size)
            .mapToObj(i -> "[" + i + "," + "0".repeat(i % 2) + "\"\"".repeat(1 - i % 2) + "]")
            .collect(joining(",", "[", "]")));
    String sums =
        IntStream.range(0, size)
            .mapToObj(i -> i + 1 + (i % 2 == 0 ? ",null" : ",1"))
            .collect(joining(",", "[", "]"));
    assertThat(client.line("JSON.NUMINCRBY k $[*][*] 1").text().equals(sums)).isTrue();
  }

  private void change(Node node, String path) {
    int size = node.members.size();
    int choice = random.nextInt(20);
    Node value = generate(random.nextInt(3));
    if (choice == 0 || node.kind == 'n' || node.kind == '0') {
      run(choice % 2 == 0 ? "JSON.SET" : "JSON.MSET", path, value);
      node.become(value);
    } else if (choice < 3) {
      run("JSON.MERGE", path, value);
      node.merge(value);
    } else if (node.kind == '"') {
      String more = "y".repeat(random.nextInt(5000));
      run("JSON.STRAPPEND", path, '"' + more + '"');
      node.text += more;
    } else if (choice < 10 && size > 0) {
      int at = random.nextInt(size);
      if (node.kind == '[' && choice < 6) {
        assertThat(run("JSON.ARRPOP", path, at).texts())
            .containsExactly("" + node.members.get(at).value);
      } else {
        run(
            "JSON.DEL",
            path + (node.kind == '[' ? "[" + at + "]" : "." + node.members.get(at).name));
      }
      node.remove(at);
    } else if (node.kind == '{') {
      String name = name();
      run("JSON.SET", path + "." + name, value);
      node.put(name, value);
    } else if (choice < 12 && size > 0) {
      int from = random.nextInt(size);
      int to = from + random.nextInt(size - from);
      run("JSON.ARRTRIM", path, from, to);
      node.members = new ArrayList<>(node.members.subList(from, to + 1));
    } else {
      int at = random.nextInt(size + 1);
      run("JSON.ARRINSERT", path, at, value);
      node.members.add(at, new Member("", value));
    }
  }

  private Node generate(int depth) {
    Node node =
        new Node(depth > 0 ? "{[".charAt(random.nextInt(2)) : "\"\"0n".charAt(random.nextInt(4)));
    if (node.kind == '"') {
      node.text = "x".repeat(random.nextInt(random.nextInt(40) == 0 ? 12_000 : 600));
    } else if (node.kind == '0') {
      node.text = "" + (random.nextLong() >> random.nextInt(64));
    }
    for (int left = depth == 0 ? 0 : random.nextInt(depth == 1 ? 70 : 6); left > 0; left--) {
      if (node.kind == '{') {
        node.put(name(), generate(depth - 1));
      } else {
        node.members.add(new Member("", generate(depth - 1)));
      }
    }
    return node;
  }

  private String name() {
    return "m" + random.nextInt(120) + "_".repeat(random.nextInt(300) == 0 ? 9000 : 0);
  }

  private static Reply run(String command, Object... arguments) {
    Reply reply =
        client.call(
            Stream.concat(Stream.of(command, "k"), Stream.of(arguments).map(String::valueOf))
                .toArray());
    assertThat(reply.isError() || reply.isNull()).as("%s: %s", command, reply).isFalse();
    return reply;
  }
}
