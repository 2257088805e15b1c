package nds.server.types.json;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Random;
import nds.server.testing.Reply;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class JsonPathTest extends JsonFixture {
  private static final String DOCUMENT =
      """
      {"max":5,"n":[0,1,2,3,4],"a b":{"q\\"":1,"é":2},"$x":3,"rows":[
        {"id":1,"cost":2.5,"name":"Alder","tags":["x","y"],"on":true},
        {"id":2,"cost":5,"name":"birch","tags":["y"],"on":null,"like":"^b"},
        {"id":3,"cost":"9","name":"Cedar","tags":[],"same":[]}]}""";

  private static final String PATHS =
      """
      $.n[1]                                            => [1]
      $.n[-1,0,0,9]                                     => [4,0,0]
      $.n[-9]                                           => [0]
      $.n[1:-1]                                         => [1,2,3]
      $.n[::2]                                          => [0,2,4]
      $.n[-2:]                                          => [3,4]
      $.n[3:1]                                          => []
      $.n[1:99999999999999999999:99999999999999999999]  => [1]
      $.n.[ 0 , 1 ]                                     => [0,1]
      $.n.0                                             => []
      $.max[0]                                          => []
      $["a b"][0]                                       => []
      $['a b']["q\\"",'é']                              => [1,2]
      $["a b"].é                                        => [2]
      $["a b"].*                                        => [1,2]
      $x                                                => 3
      ["a b"]['q"']                                     => 1
      rows[*].id                                        => 1
      $..id                                             => [1,2,3]
      $..tags[0]                                        => ["x","y"]
      $.rows[0]..*                                      => [1,2.5,"Alder",["x","y"],true,"x","y"]
      $.n[?(@>2)]                                       => [3,4]
      $.n[?@<=1.0]                                      => [0,1]
      $.rows[?(@.cost<$.max)].id                        => [1]
      $.rows[?(@.cost==5.0)].id                         => [2]
      $.rows[?(@.cost>="1")].id                         => [3]
      $.rows[?(@.on)].id                                => [1,2]
      $.rows[?(@.on==null)].id                          => [2]
      $.rows[?(@.on!=true)].id                          => [2,3]
      $.rows[?(@.tags==@.same)].id                      => [3]
      $.rows[?(@.tags[*]=='y')].id                      => [1,2]
      $.rows[?(@.tags[?(@=="x")])].id                   => [1]
      $.rows[?(@.id==1 || @.id==2 && @.cost>9)].id      => [1]
      $.rows[?((@.id==1 || @.id==2) && @.cost>3)].id    => [2]
      $.rows[?(@.name =~ "(?i)^[ab]")].id               => [1,2]
      $.rows[?(@.name =~ @.like)].id                    => [2]
      $..[?(@.id>2)].name                               => ["Cedar"]
      $.rows[?(@.name =~ "(")]                          => -ERR cannot match a filter's pattern
      $.                                                => -ERR invalid path at position 2
      $..                                               => -ERR invalid path at position 3
      $.n[::0]                                          => -ERR invalid path
      $.n[01]                                           => -ERR invalid path
      $["a                                              => -ERR invalid path at position 4: expected a closing quote
      $.n[?(@>)]                                        => -ERR invalid path at position 8
      $.a b                                             => -ERR invalid path at position 4
      """;

  @BeforeEach
  void store() {
    assertThat(client.call("JSON.SET", "k", "$", DOCUMENT.getBytes(UTF_8))).isEqualTo(Reply.OK);
  }

  @Test
  void pathsSelectInDocumentOrder() {
    for (String line : PATHS.lines().toList()) {
      String[] sides = line.split(" +=> ");
      Reply reply = client.call("JSON.GET", "k", sides[0].getBytes(UTF_8));
      if (sides[1].startsWith("-")) {
        assertThat(show(reply)).as(line).startsWith(sides[1]);
      } else {
        assertThat(show(reply)).as(line).isEqualTo(sides[1]);
      }
    }
  }

  @Test
  void nestingAndWorkAreLimited() {
    assertThat(client.call("JSON.GET", "k", "$[?" + "(".repeat(100_000)).text())
        .contains("nested 64 deep");
    assertThat(client.call("JSON.GET", "k", "$" + "[?@".repeat(100_000)).text())
        .contains("nested 8 deep");
    assertThat(client.call("JSON.GET", "k", "$" + ".a".repeat(100_000)).text()).isEqualTo("[]");
    client.call("JSON.SET", "deep", "$", "[".repeat(127) + "1" + "]".repeat(127));
    String descent = "[0]".repeat(126);
    assertThat(
            client
                .call("JSON.TYPE", "deep", "$" + (descent + "[?$").repeat(8) + "]".repeat(8))
                .texts())
        .containsExactly("integer");
    assertThat(client.call("JSON.DEL", "deep", "$" + "..*".repeat(20) + ".no").text())
        .contains("too much work");
  }

  /** A path that parses must select the same values for a read and for a write. */
  @Test
  void mutatedPathsAreAnsweredOrRefused() {
    Random random = new Random(1);
    List<String> seeds = PATHS.lines().map(line -> line.split(" +=> ")[0]).toList();
    String alphabet = "$@.*[]()?:,'\"\\ -019=<>!~&|nid\0\u00c3";
    String original = client.line("JSON.GET k").text();
    int answered = 0;
    for (int i = 0; i < 4000; i++) {
      StringBuilder path = new StringBuilder(seeds.get(random.nextInt(seeds.size())));
      for (int changes = 1 + random.nextInt(2); changes > 0; changes--) {
        int at = random.nextInt(path.length() + 1);
        path.replace(
            at,
            at + random.nextInt(2),
            random.nextInt(4) == 0 ? "" : "" + alphabet.charAt(random.nextInt(alphabet.length())));
      }
      Reply types = client.call("JSON.TYPE", "k", path.toString());
      if (types.isError()) {
        assertThat(types.text())
            .as("%s", path)
            .matches("(?s)ERR (invalid path|cannot match a filter).*");
      } else if (types.type() == Reply.Type.ARRAY && !types.isNull()) {
        Reply lengths = client.call("JSON.STRAPPEND", "k", path.toString(), "\"\"");
        assertThat(lengths.items().stream().map(length -> !length.isNull()).toList())
            .as("%s", path)
            .isEqualTo(types.texts().stream().map("string"::equals).toList());
        answered++;
      }
    }
    assertThat(answered).isGreaterThan(400);
    assertThat(client.line("JSON.GET k").text()).isEqualTo(original);
  }
}
