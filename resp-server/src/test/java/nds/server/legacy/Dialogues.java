package nds.server.legacy;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.function.UnaryOperator;

/**
 * Queries with their replies, as {@link FirstClient} writes them. An error needs only its start.
 */
enum Dialogues {
  VALUES(
      """
      EXISTS a => 0
      GET a => !ERR no such key
      GETTYPE a => nx
      UPDATE a 1 => 0
      SET a 1 => 0
      set a 2 => 1
      EXISTS a => 1
      SETIFNEW a 3 => 0
      GET a => 2
      UPDATE a 4 => 1
      GET a => 4
      GETTYPE a => string
      DELETE a => 1
      DELETE a => 0
      SETIFNEW a 5 => 1
      GET a => 5
      SET a [x,y,x] => 1
      GETTYPE a => list
      GET a => [x,y,x]
      UPDATE a {x,y,x} => 1
      GETTYPE a => set
      GET a => {x,y}
      SET b 1 => 0
      SET b [] => 1
      EXISTS b => 0
      SET b (list) x => !ERR wrong number of arguments
      SET [b] x => !ERR a list or set stands where
      SET b [x] y => !ERR a list or set stands where
      DELETE [] => !ERR a list or set stands where
      EXISTS a b => !ERR wrong number of arguments
      HSET h f v => !ERR unknown command 'HSET'
      """),
  NUMBERS(
      """
      INCR n 1 => !ERR no such key
      INCRSET n 5 10 => 15
      INCRSET n 5 10 => 20
      INCR n -25 => -5
      INCR n x => !ERR value is not an integer
      INCRSET big 1 9223372036854775807 => !ERR increment or decrement would overflow
      INCRSET big x 1 => !ERR value is not an integer
      EXISTS big => 0
      SET word ten => 0
      INCR word 1 => !ERR value is not an integer
      INCRSET word 1 0 => !ERR value is not an integer
      """),
  KEYS(
      """
      SET news1 a => 0
      SET other {b} => 0
      MATCHKEYS news* => [news1]
      MATCHKEYS none* => []
      COPY other news1 => 1
      GET news1 => {b}
      DICTADD news1 [c] => 1
      GET other => {b}
      MOVE news1 other => 1
      MATCHKEYS * => [other]
      MOVE other other => 1
      COPY other other => 1
      MOVE absent other => !ERR no such key
      COPY absent other => !ERR no such key
      GET other => {b,c}
      SELECT 3 => OK
      EXISTS other => 0
      TARGET third INCRSET n 1 2 => 1
      GET third => 3
      SELECT 0 => OK
      EXISTS third => 0
      """),
  SETS(
      """
      DICTLEN s => -1
      DICTDEL s [a] => 0
      DICTADD s [] => 0
      DICTADD s [a,b,a] => 0
      DICTADD s {b,c} => 1
      DICTLEN s => 3
      DICTDEL s [a,z] => 1
      DICTDEL s [z] => 1
      DICTADD t c d => 0
      DICTUNION [s,t,absent] => {b,c,d}
      DICTINTERSECT [s,t] => {c}
      DICTINTERSECT [s,absent] => {}
      DICTINTERSECT [] => {}
      DICTDEL t [c,d] => 1
      GETTYPE t => nx
      SET text 1 => 0
      DICTLEN text => -1
      DICTADD text [a] => !WRONGTYPE
      DICTDEL text [a] => !WRONGTYPE
      DICTUNION [s,text] => !WRONGTYPE
      """),
  LISTS(
      """
      LISTLEN l => 0
      LISTGETRANGE l 0 -1 => []
      LISTPOPHEAD l => !ERR no such key
      LISTADDTAIL l [a,b,c] => 3
      LISTADDHEAD l [1,2,3] => 6
      LISTADDHEAD l [] => 6
      GET l => [1,2,3,a,b,c]
      LISTGETINDEX l 3 => a
      LISTGETINDEX l 6 => !ERR index out of range
      LISTGETINDEX l -1 => !ERR index out of range
      LISTGETRANGE l 2 2 => [3,a]
      LISTGETRANGE l 2 0 => []
      LISTGETRANGE l 4 -1 => [b,c]
      LISTGETRANGE l 1 -3 => [2,3,a]
      LISTGETRANGE l 4 3 => !ERR length out of range
      LISTGETRANGE l 4 -4 => !ERR length out of range
      LISTGETRANGE l 6 1 => !ERR index out of range
      LISTSETINDEX l 5 z => 1
      LISTSETINDEX l 6 z => !ERR index out of range
      LISTSETINDEX l 1 y => 1
      LISTPOPHEAD l => 1
      LISTPOPTAIL l => z
      LISTLEN l => 4
      SET text 1 => 0
      LISTADDHEAD text [a] => !WRONGTYPE
      LISTADDTAIL text [a] => !WRONGTYPE
      LISTGETINDEX text 0 => !WRONGTYPE
      LISTGETRANGE text 0 1 => !WRONGTYPE
      LISTSORT text ascii ascending => !WRONGTYPE
      LISTMIN text => !WRONGTYPE
      LISTMAX text => !WRONGTYPE
      """),
  ORDERS(
      """
      LISTSORT n numeric ascending => !ERR no such key
      LISTMIN n => !ERR no such key
      SET n [10,-2.5,9,1e1,0,-0] => 0
      LISTMIN n => -2.5
      LISTMAX n => 1e1
      LISTSORT n numeric ascending => [-2.5,-0,0,9,10,1e1]
      LISTMIN n => -2.5
      LISTMAX n => 1e1
      LISTSORT n NUMERIC Descending => [1e1,10,9,0,-0,-2.5]
      LISTMIN n => -2.5
      LISTMAX n => 1e1
      GET n => [1e1,10,9,0,-0,-2.5]
      LISTSORT n numeric upwards => !ERR the direction must be
      LISTSORT n roman ascending => !ERR the type must be
      SET w [b,_,B,ab,é,A] => 0
      LISTSORT w numeric ascending => !ERR an element of the list is not a number
      LISTMAX w => !ERR an element of the list is not a number
      GET w => [b,_,B,ab,é,A]
      COPY w v => 1
      LISTSORT v ascii descending => [é,b,ab,_,B,A]
      LISTSORT w nocase ascending => [_,A,ab,B,b,é]
      """),
  TARGETS(
      """
      SET mykey [a,b,c,d,e,f,g,h,i,j,k] => 0
      TARGET mytempkey LISTGETRANGE mykey 0 10 => 1
      GET mytempkey => [a,b,c,d,e,f,g,h,i,j]
      SET key [11,10,9,8,7,6,5,4,3,2,1] => 0
      TARGET temp LISTSORT key numeric ascending => 1
      LISTGETRANGE temp 0 10 => [1,2,3,4,5,6,7,8,9,10]
      DELETE temp => 1
      TARGET t DICTADD s [a,b] => 1
      GET t => 0
      TARGET t DICTUNION [s] => 1
      GET t => {a,b}
      TARGET u GET s => 1
      GET u => {a,b}
      TARGET u LISTGETINDEX key 99 => !ERR index out of range
      TARGET u SELECT 1 => !ERR TARGET cannot store the reply of 'select'
      TARGET u TARGET v GET s => !ERR TARGET cannot store
      TARGET u NOTHING => !ERR unknown command
      TARGET u GET => !ERR wrong number of arguments for 'get'
      GET u => {a,b}
      TARGET u MATCHKEYS myk* => 1
      GET u => [mykey]
      TARGET mykey LISTPOPTAIL mykey => 1
      GET mykey => k
      TARGET u MATCHKEYS none => 1
      EXISTS u => 0
      """),
  UNIQUE_INDEXES(
      """
      INCRSET temp_id 1 0 => 1
      incrset news_id 1 0 => 1
      set news_1 first => 0
      incrset news_id 1 0 => 2
      set news_2 second => 0
      GET news_1 => first
      """);

  private final String script;

  Dialogues(String script) {
    this.script = script;
  }

  void check(UnaryOperator<String> server) {
    check(script, server);
  }

  static void check(String script, UnaryOperator<String> server) {
    for (String line : script.lines().toList()) {
      String[] queryAndReply = line.split(" => ", 2);
      var reply = assertThat(server.apply(queryAndReply[0])).as(line);
      if (queryAndReply[1].startsWith("!")) {
        reply.startsWith(queryAndReply[1]);
      } else {
        reply.isEqualTo(queryAndReply[1]);
      }
    }
  }
}
