package nds.server.types.json;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.Stream;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class JsonCommandsTest extends JsonFixture {
  @Test
  void setCreatesRootsAndMembers() {
    check(
        """
        JSON.SET k $.a 1                 => -ERR new objects must be created at the root
        JSON.SET k $.a 1 XX              => nil
        JSON.SET k $ 1 XX                => nil
        JSON.SET k . {"z":1,"l":[0]} NX
        JSON.SET k $ 1 NX                => nil
        JSON.SET k $.z 2 NX              => nil
        JSON.SET k $.y 2 XX              => nil
        JSON.SET k y {"z":3} NX
        JSON.SET k $.no.b 1              => nil
        JSON.SET k $.z.b 1               => nil
        JSON.SET k $.l[1] 1              => -ERR array index out of range
        JSON.SET k $..no 1               => -ERR wrong static path
        JSON.SET k $..z {"z":null} XX
        JSON.SET k $.l [0.1,3] FPHA fp16
        JSON.SET k $.l [] FPHA FP8       => -ERR invalid FPHA type
        JSON.SET k $.l [] NX XX          => -ERR syntax error
        JSON.SET k $.l [1,               => -ERR invalid JSON at line 1
        JSON.SET k $.l[ 1                => -ERR invalid path at position 4
        JSON.GET k                       => {"z":{"z":null},"l":[0.1,3.0],"y":{"z":{"z":null}}}
        """);
  }

  @Test
  void getHasAFormForEachKindOfPath() {
    check(
        """
        JSON.GET k $                     => nil
        JSON.SET k $ {"a":[1,{}],"b":{"a":"é"}}
        JSON.GET k b.a                   => "é"
        JSON.GET k $..a                  => [[1,{}],"é"]
        JSON.GET k $.no                  => []
        JSON.GET k .no                   => -ERR Path does not exist
        JSON.GET k .b a[0] .b            => {".b":{"a":"é"},"a[0]":1}
        JSON.GET k .b .no                => -ERR Path does not exist
        JSON.GET k .b $.no NOESCAPE      => {".b":[{"a":"é"}],"$.no":[]}
        JSON.GET k INDENT > NEWLINE | SPACE _ => {|>"a":_[|>>1,|>>{}|>],|>"b":_{|>>"a":_"é"|>}|}
        JSON.GET k $.b indent >          => [>{>>"a":"é">}]
        JSON.GET k INDENT                => -ERR wrong number of arguments
        JSON.GET k FORMAT EXPAND         => -ERR FORMAT argument is not supported on RESP2
        SET s x
        JSON.GET s                       => -WRONGTYPE
        JSON.SET s $ 1                   => -WRONGTYPE
        GET k                            => -WRONGTYPE
        JSON.MGET k s no k $.b.a         => (["é"] nil nil ["é"])
        JSON.MGET k a[0]                 => (1)
        JSON.MGET k .no                  => (nil)
        JSON.SET k $ {"a":[1,0.1,true,null,"s"]}
        JSON.RESP k                      => (+{ a (+[ :1 0.1 +true nil s))
        JSON.RESP k $.a[0:2]             => (:1 0.1)
        JSON.TYPE k $..*                 => (array integer number boolean null string)
        JSON.TYPE k                      => object
        JSON.TYPE k .no                  => nil
        JSON.TYPE no $                   => nil
        JSON.DEBUG MEMORY k $.a[0,4]     => (:2 :3)
        JSON.DEBUG MEMORY no             => :0
        """);
  }

  @Test
  void resp3HasItsOwnTypes() {
    client.line("HELLO 3");
    check(
        """
        JSON.SET k $ {"a":[1,0.1,true,null,"s",[2]]}
        JSON.GET k a[5]                   => [2]
        JSON.GET k FORMAT EXPAND $ .no    => ((%(a (:1 ,0.1 #1 nil s (:2)))) ())
        JSON.GET k FORMAT EXPAND1 $.a[*]  => ((:1 ,0.1 #1 nil "s" [2]))
        JSON.GET k FORMAT STRINGS         => -ERR wrong reply format
        JSON.TYPE k                       => (object)
        JSON.TYPE k $.a                   => ((array))
        JSON.TYPE no                      => (nil)
        JSON.NUMINCRBY k $.a[:3] 1        => (:2 ,1.1 nil)
        JSON.NUMMULTBY k .a[0] 1.5        => (,3)
        JSON.NUMINCRBY k .no 1            => ()
        JSON.ARRPOP k FORMAT EXPAND $.a   => ((:2))
        JSON.ARRPOP k FORMAT EXPAND .a    => -ERR Legacy paths
        JSON.ARRPOP k $.a                 => ("s")
        """);
  }

  @Test
  void removalMovesTheLastMemberAndEndsAnEmptyDocument() {
    check(
        """
        JSON.SET k $ {"a":1,"b":{"b":2},"c":3,"d":[0,1,2,3,4,5],"e":5}
        JSON.DEL k $..b                  => :1
        JSON.OBJKEYS k                   => (a e c d)
        JSON.FORGET k $.d[4,0,1,4]       => :3
        JSON.DEL k $.no                  => :0
        JSON.DEL k $["e","a"]            => :2
        JSON.GET k                       => {"d":[2,3,5],"c":3}
        JSON.DEL k $.*                   => :2
        EXISTS k                         => :0
        JSON.DEL k                       => :0
        JSON.SET k $ {"o":{"a":1},"l":[],"n":1.5,"z":0,"s":"x","t":true}
        JSON.CLEAR k $.*                 => :2
        JSON.GET k                       => {"o":{},"l":[],"n":0,"z":0,"s":"x","t":true}
        JSON.CLEAR k                     => :1
        JSON.GET k                       => {}
        JSON.DEL k $                     => :1
        JSON.CLEAR k                     => -ERR could not perform this operation on a key that doesn't exist
        """);
  }

  @Test
  void mergeAndMsetChangeAllOrNothing() {
    check(
        """
        JSON.MERGE k $ {"a":{"b":1,"c":2},"l":[1]}
        JSON.MERGE k $ {"a":{"b":null,"d":{"e":null,"f":1}},"l":{"x":[null]}}
        JSON.MERGE k $.n 1
        JSON.MERGE k $.no.n 1            => nil
        JSON.GET k                       => {"a":{"c":2,"d":{"f":1}},"l":{"x":[null]},"n":1}
        JSON.MSET k $.n 2 j $ {} k $.l 0 k $.m 3
        JSON.MSET k $.n 9 no $.a 1       => -ERR new objects must be created at the root
        JSON.MSET k $.n 9 j $ {          => -ERR invalid JSON
        JSON.MSET k $.n 9 j              => -ERR wrong number of arguments
        JSON.MSET j $.a {} j $.a.b 1 k $.a 0 k $.a.c 1
        JSON.MGET k j .                  => ({"a":0,"l":0,"n":2,"m":3} {"a":{}})
        """);
  }

  @Test
  void scalarsChangeInPlace() {
    check(
        """
        JSON.SET k $ {"i":3,"d":0.5,"s":"é","b":true,"big":9223372036854775807}
        JSON.NUMINCRBY k $["i","d","s"] 2 => [5,2.5,null]
        JSON.NUMMULTBY k .d 2            => 5.0
        JSON.NUMPOWBY k .i 3             => 125
        JSON.NUMPOWBY k .i 10            => -ERR numeric overflow
        JSON.NUMINCRBY k $.* 1           => -ERR numeric overflow
        JSON.NUMMULTBY k .d 1e308        => -ERR result is not a number
        JSON.NUMINCRBY k .i "1"          => -ERR bad input number
        JSON.NUMINCRBY k .s 1            => -ERR Path does not exist or does not contains a number
        JSON.NUMINCRBY k $.no 1          => []
        JSON.TOGGLE k $["b","i"]         => (:0 nil)
        JSON.TOGGLE k .b                 => true
        JSON.TOGGLE k .i                 => -ERR Path does not exist or not a bool
        JSON.STRAPPEND k $["i","s"] "\\n" => (nil :3)
        JSON.STRAPPEND k .s 1            => -WRONGTYPE wrong type of path value - expected string
        JSON.STRAPPEND k "x"             => -ERR Path does not exist or not a string
        JSON.STRLEN k s                  => :3
        JSON.STRLEN k i                  => -WRONGTYPE
        JSON.STRLEN no                   => nil
        JSON.STRLEN no $                 => -ERR could not perform
        JSON.OBJLEN k                    => :5
        JSON.OBJLEN k .no                => nil
        JSON.OBJLEN k $.i                => (nil)
        JSON.OBJKEYS k .i                => -ERR Path does not exist or not an object
        JSON.GET k                       => {"i":125,"d":5.0,"s":"é\\n","b":true,"big":9223372036854775807}
        """);
  }

  @Test
  void arraysChangeAtAnyIndexAndDepth() {
    check(
        """
        JSON.SET k $ {"a":[{"a":[1]}],"b":{"a":7}}
        JSON.ARRINSERT k $..a 0 "x" 2.0  => (:3 :3 nil)
        JSON.ARRINSERT k $..a 4 0        => -ERR index out of bounds
        JSON.ARRINSERT k .a -1 2         => :4
        JSON.ARRAPPEND k $..a null       => (:5 :4 nil)
        JSON.ARRAPPEND k .b 1            => -ERR Path does not exist or not an array
        JSON.ARRLEN k $..a               => (:5 :4 nil)
        JSON.ARRLEN k .no                => -ERR Path does not exist
        JSON.ARRINDEX k $..a 2           => (:2 :-1 nil)
        JSON.ARRINDEX k .a {"a":["x",2.0,1,null]} => :3
        JSON.ARRINDEX k .a 2 0 2         => :-1
        JSON.ARRINDEX k .a null 99       => :4
        JSON.ARRINDEX k .b 1             => -WRONGTYPE
        JSON.ARRPOP k $..a               => (null null nil)
        JSON.ARRPOP k .a -99             => "x"
        JSON.ARRTRIM k $..a 1 99         => (:2 :2 nil)
        JSON.ARRPOP k .a 99              => {"a":[2.0,1]}
        JSON.ARRTRIM k .a 1 1            => :0
        JSON.ARRPOP k $.a                => (nil)
        JSON.ARRPOP k .a                 => nil
        JSON.ARRPOP k .a x               => -ERR value is not an integer
        """);
  }

  @Test
  void noCommandNestsBeyondTheLimit() {
    check(
        """
        JSON.SET k $ {"a":[]}
        JSON.SET k $.b DEEP              => -ERR recursion limit exceeded
        JSON.SET k $.a DEEP              => -ERR recursion limit exceeded
        JSON.MERGE k $.a DEEP            => -ERR recursion limit exceeded
        JSON.ARRAPPEND k $.a 1 DEEP      => -ERR recursion limit exceeded
        JSON.GET k                       => {"a":[]}
        JSON.SET k $ DEEP
        JSON.GET k                       => DEEP
        """
            .replace("DEEP", "[".repeat(127) + "]".repeat(127)));
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 30_000})
  void aDocumentIsAKeyLikeAnyOther(int length) {
    check(
        """
        JSON.SET k $ ["TEXT"]
        TYPE k                           => +ReJSON-RL
        SCAN 0 TYPE ReJSON-RL            => (0 (k))
        PEXPIREAT k 9000000000000        => :1
        JSON.SET k $ ["TEXT",1]
        COPY k copy                      => :1
        RENAME k moved
        MOVE moved 1                     => :1
        MULTI
        JSON.ARRPOP copy                 => +QUEUED
        JSON.SET copy $ [                => +QUEUED
        JSON.STRAPPEND copy [0] "y"      => +QUEUED
        EXEC                             => (1 -ERR invalid JSON at line 1 column 2: the text ends before the value does :LONGER)
        EVAL return␣redis.call('json.get',KEYS[1]) 1 copy => ["TEXTy"]
        SELECT 1
        JSON.GET moved                   => ["TEXT",1]
        PEXPIRETIME moved                => :9000000000000
        PEXPIREAT moved 1                => :1
        JSON.GET moved                   => nil
        SELECT 0
        """
            .replace("TEXT", "x".repeat(length))
            .replace("LONGER", "" + (length + 1)));
  }

  @Test
  void onlyChangesNotifyAndInvalidate() {
    client.line("CONFIG SET notify-keyspace-events Kd");
    client.line("JSON.SET k $ {\"a\":[1]}");
    try (RespClient other = server.connect()) {
      other.line("HELLO 3");
      other.line("CLIENT TRACKING ON");
      other.line("JSON.GET k");
      other.line("SUBSCRIBE __keyspace@0__:k");
      client.line("JSON.TOGGLE k $.a");
      client.line("JSON.DEL k $.b");
      assertThat(other.line("PING").text()).isEqualTo("PONG");
      client.line("JSON.ARRAPPEND k $.a 2");
      client.line("JSON.FORGET k");
      assertThat(
              Stream.generate(other::read)
                  .limit(3)
                  .map(push -> show(push.items().get(push.items().size() - 1))))
          .containsExactlyInAnyOrder("(k)", "json.arrappend", "json.del");
    } finally {
      client.call("CONFIG", "SET", "notify-keyspace-events", "");
    }
  }

  @Test
  void clientsFindTheModuleAndItsCategory() {
    assertThat(show(client.line("MODULE LIST"))).contains("name ReJSON ver :80800");
    assertThat(client.line("INFO modules").text()).contains("module:name=ReJSON,");
    client.line("ACL SETUSER reader on ~* +@json -@write");
    assertThat(client.line("ACL DRYRUN reader JSON.MGET a b $")).isEqualTo(Reply.OK);
    assertThat(client.line("ACL DRYRUN reader JSON.DEL a").text()).contains("no permissions");
    assertThat(client.line("COMMAND GETKEYS JSON.MGET a b $").texts()).containsExactly("a", "b");
    assertThat(client.line("COMMAND GETKEYS JSON.MSET a $ 1 b $ 2").texts())
        .containsExactly("a", "b");
  }
}
