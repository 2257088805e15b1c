package nds.server.migrate;

import static nds.server.migrate.RdbBytes.elements;
import static nds.server.migrate.RdbBytes.id;
import static nds.server.migrate.RdbBytes.listpack;
import static nds.server.migrate.RdbBytes.sized;
import static nds.server.migrate.RdbBytes.string;
import static nds.server.migrate.RdbBytes.text;

import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Values that break a rule of the RDB format, by what Redis does with them on its defaults. */
final class IrregularValues {
  /**
   * A value that Redis loads.
   *
   * @param warning part of what NDS says of it, or empty if nothing had to change
   * @param read a command without its key, which is the case's name
   * @param reply the words of the reply to that command
   */
  record Loaded(String name, String value, String warning, String read, String reply) {
    @Override
    public String toString() {
      return name;
    }
  }

  /** A value that Redis refuses, and part of the cause that NDS gives. */
  record Refused(String name, String value, String cause) {
    @Override
    public String toString() {
      return name;
    }
  }

  /** The start of a stream's node with two entries and the field f, and those entries. */
  private static final String TWO = "2 0 1 f 0";

  private static final String FIRST = " 2 0 0 a 4";
  private static final String SECOND = " 2 1 0 b 4";
  private static final String NODE = node(1, TWO + FIRST + SECOND);
  private static final String NO_GROUPS = "00";
  private static final String TIME = "0100000000000000";
  private static final String PENDING = id(1) + TIME + "01";
  private static final String BOTH_ENTRIES = "1-0 f a 2-0 f b";
  private static final String XRANGE = "XRANGE - +";

  /** Redis loads these, and gives the same reply as NDS. */
  static final List<Loaded> READABLE =
      List.of(
          new Loaded("empty-list", "01 00", "empty", "EXISTS", "0"),
          new Loaded("empty-hash", "10" + listpack(0, "ff"), "empty", "EXISTS", "0"),
          new Loaded("empty-compressed", "00 c3 00 00", "compressed", "STRLEN", "0"),
          new Loaded("compressed-to-nothing", "00 c3 02 00 0061", "compressed", "STRLEN", "0"),
          new Loaded("count-as-string-code", "01 c1 0161", "length", "LRANGE 0 -1", "a"),
          new Loaded("hash-field-twice", "04 02 0161 0131 0161 0132", "twice", "HGET a", "1"),
          new Loaded("packed-field-twice", "10" + listpack("a 1 a 2"), "twice", "HGET a", "1"),
          new Loaded("packed-member-twice", "11" + listpack("a 1 a 2"), "twice", "ZSCORE a", "1"),
          new Loaded("scores-unsorted", "11" + listpack("a 2 b 1"), "order", "ZMSCORE a b", "2 1"),
          new Loaded("intset-unsorted", intset("0200 0100"), "order", "SORT_RO", "1 2"),
          new Loaded("intset-twice", intset("0100 0100"), "twice", "SISMEMBER 1", "1"),
          new Loaded(
              "score-with-suffix", "03 01 0161" + string("1.5x"), "score", "ZSCORE a", "1.5"),
          new Loaded("score-with-space", "03 01 0161" + string(" 2"), "score", "ZSCORE a", "2"),
          new Loaded("score-too-large", "03 01 0161" + string("1e999"), "score", "ZSCORE a", "inf"),
          new Loaded("score-too-small", "11" + listpack("a 1e-999"), "score", "ZSCORE a", "0"),
          new Loaded("score-in-hex", "11" + listpack("a 0x10z"), "score", "ZSCORE a", "16"),
          new Loaded("score-without-digits", "11" + listpack("a x"), "score", "ZSCORE a", "0"),
          new Loaded("score-nan", "11" + listpack("a 1 b nan"), "not a number", "ZSCORE a", "1"),
          new Loaded(
              "listpack-count",
              "10" + listpack(4, elements("a 1") + "ff"),
              "number",
              "HGET a",
              "1"),
          new Loaded(
              "listpack-ends-early",
              "12 01 02" + listpack(1, elements("a") + "ff 00 ff"),
              "after its end",
              "LRANGE 0 -1",
              "a"),
          new Loaded("stream-longer", stream(NODE, 4, 2, 4), "length of 4", XRANGE, BOTH_ENTRIES),
          new Loaded("stream-shorter", stream(NODE, 1, 2, 2), "length of 1", XRANGE, BOTH_ENTRIES),
          new Loaded(
              "old-stream-longer",
              "0f 01" + NODE + "04 0200 01 0167 0200 00 00",
              "length of 4",
              "XRANGE - + COUNT 1",
              "1-0 f a"),
          new Loaded("stream-last-id", stream(NODE, 2, 1, 2), "last id", XRANGE, BOTH_ENTRIES),
          new Loaded("stream-added", stream(NODE, 2, 2, 1), "were added", XRANGE, BOTH_ENTRIES),
          withNode("node-live-count", "3 0 1 f 0" + FIRST + SECOND, "counts", BOTH_ENTRIES),
          withNode("node-deleted-count", "2 5 1 f 0" + FIRST + SECOND, "counts", BOTH_ENTRIES),
          withNode("node-terminator", "2 0 1 f 9" + FIRST + SECOND, "names", BOTH_ENTRIES),
          withNode("node-numbers-as-text", "'2 0 '1 f 0" + FIRST + SECOND, "", BOTH_ENTRIES),
          withNode("entry-count", TWO + " 2 0 0 a 9" + SECOND, "count", BOTH_ENTRIES),
          withNode("entry-without-fields", TWO + " 0 0 0 0 4" + SECOND, "", "1-0 2-0 f b"),
          withNode("node-without-fields", "2 0 0 0 2 0 0 3 2 1 0 3", "", "1-0 2-0"),
          new Loaded(
              "nodes-unsorted",
              "13 02"
                  + node(2, "1 0 1 f 0 2 0 0 b 4")
                  + node(1, "1 0 1 f 0 2 0 0 a 4")
                  + history(2, 2, 2)
                  + NO_GROUPS,
              "order",
              XRANGE,
              BOTH_ENTRIES),
          new Loaded(
              "entries-unsorted",
              stream(node(1, TWO + SECOND + FIRST), 2, 2, 2),
              "order",
              "XRANGE 2 +",
              "2-0 f b"),
          new Loaded(
              "entry-twice",
              stream(node(1, TWO + FIRST + " 2 0 0 b 4"), 2, 2, 2),
              "twice",
              "XRANGE - + COUNT 1",
              "1-0 f a"),
          new Loaded(
              "entry-zero",
              stream(node(0, TWO + FIRST + SECOND), 2, 2, 2),
              "0-0",
              "XRANGE 1 +",
              "1-0 f b"),
          new Loaded(
              "pending-for-two",
              group("01" + PENDING + "02" + consumer("c", 1) + consumer("d", 1)),
              "two consumers",
              "XCLAIM g e 0 1-0 JUSTID",
              "1-0"),
          new Loaded(
              "pending-for-nobody",
              group("01" + PENDING + "00"),
              "no consumer",
              "XCLAIM g e 0 1-0 JUSTID",
              "1-0"));

  /** Redis loads these unchecked, and crashes when it reads them. The reply is that of NDS. */
  static final List<Loaded> UNREADABLE =
      List.of(
          new Loaded("field-alone", "10" + listpack("a 1 b"), "lacks", "HGETALL", "a 1"),
          new Loaded("member-alone", "11" + listpack("a 1 b"), "lacks", "ZSCORE b", ""),
          new Loaded("element-size", damagedList("816203"), "size", "LRANGE 0 -1", "a z"),
          new Loaded("element-kind", damagedList("f501"), "kind", "LRANGE 0 -1", "a z"),
          new Loaded("element-too-long", damagedList("8562"), "past", "LRANGE 0 -1", "a z"),
          withNode("entry-cut-off", TWO + FIRST + " 2 1", "lacks", "1-0 f a"),
          withNode("entry-id-as-text", TWO + FIRST + " 2 x 0 b 4", "text", "1-0 f a"));

  static final List<Refused> REFUSED =
      List.of(
          new Refused("unknown type", "08 00", "unknown"),
          new Refused("unknown length code", "01 82", "unknown byte"),
          new Refused("unknown string code", "00 c4", "unknown byte"),
          new Refused("negative count", "01 81 ffffffffffffffff", "impossible"),
          new Refused("compressed data is missing", "00 c3 00 01", "shorter"),
          new Refused("compressed too long", "00 c3 03 01 016161", "longer"),
          new Refused("compressed too short", "00 c3 02 05 0061", "shorter"),
          new Refused("match before the start", "00 c3 04 04 0061 2005", "before its start"),
          new Refused("unknown list node", "12 01 03 0161", "unknown kind"),
          new Refused("set member twice", "02 02 0161 0161", "twice"),
          new Refused("sorted member twice", "03 02 0161 0131 0161 0132", "twice"),
          new Refused("binary NaN", "05 01 0161 000000000000f87f", "not a number"),
          new Refused("text NaN", "03 01 0161" + string("nan"), "not a number"),
          new Refused("score without digits", "03 01 0161" + string("x"), "not a number"),
          new Refused("large hash field twice", "10" + listpack(pairs(513) + " f0 1"), "twice"),
          new Refused("large zset member twice", "11" + listpack(pairs(129) + " f0 1"), "twice"),
          new Refused("intset width", "0b 0b 03000000 01000000 010000", "width"),
          new Refused("intset size", "0b 0a 02000000 02000000 0100", "wrong size"),
          new Refused("listpack size", "10 0d 0e000000 0200 816102 816102 ff", "wrong size"),
          new Refused("listpack end", "10" + listpack(2, elements("a 1") + "00"), "end byte"),
          new Refused("ziplist size", "0a 0e 0f000000 0a000000 0100 000161 ff", "wrong size"),
          new Refused("ziplist tail", "0a 0e 0e000000 0b000000 0100 000161 ff", "last element"),
          new Refused("ziplist count", "0a 0e 0e000000 0a000000 0200 000161 ff", "number"),
          new Refused("ziplist previous", "0a 0e 0e000000 0a000000 0100 050161 ff", "size"),
          new Refused("ziplist kind", "0a 0d 0d000000 0a000000 0100 00c1 ff", "unknown kind"),
          new Refused("ziplist end", "0a 0f 0f000000 0a000000 0100 000161 ff ff", "after its end"),
          new Refused("ziplist field alone", "0d 0e 0e000000 0a000000 0100 000161 ff", "lacks"),
          new Refused(
              "ziplist field twice",
              "0d 15 15000000 12000000 0400 000161 03f2 020161 03f3 ff",
              "twice"),
          new Refused("zipmap count", "09 07 02 0161 010031 ff", "number"),
          new Refused("zipmap field twice", "09 0c 02 0161 010031 0161 010032 ff", "twice"),
          new Refused("node id size", "13 01 0100" + listpack(TWO), "wrong size"),
          new Refused("empty node", stream(sized(id(1)) + listpack(0, "ff"), 0, 0, 0), "empty"),
          new Refused("length without nodes", "13 00" + history(1, 1, 1) + NO_GROUPS, "no nodes"),
          new Refused("group twice", "0f 00 000000 02" + "0167 0000 00 00".repeat(2), "twice"),
          new Refused("pending twice", group("02" + PENDING + PENDING + "00"), "twice"),
          new Refused("consumer twice", group("00 02" + consumer("c", 0).repeat(2)), "twice"),
          new Refused("owned twice", group("01" + PENDING + "01" + consumer("c", 2)), "twice"),
          new Refused("owned but not pending", group("00 01" + consumer("c", 1)), "its group"),
          new Refused("module value", "07 810000000000000401 00", "module"),
          new Refused("old module value", "06 810000000000000401", "module"));

  private IrregularValues() {}

  /** A list whose one element has a size of 16,383 bytes, for which there are two trailers. */
  static String listWithTrailer(String trailer) {
    return "12 01 02" + listpack(1, "f0 fa3f0000" + text("x".repeat(16_378)) + trailer + "ff");
  }

  private static String intset(String twoNumbers) {
    return "0b 0c 02000000 02000000" + twoNumbers;
  }

  private static String pairs(int count) {
    return IntStream.range(0, count).mapToObj(i -> "f" + i + " 1").collect(Collectors.joining(" "));
  }

  /** Two nodes: "a" and the damaged element, and then "z". */
  private static String damagedList(String element) {
    return "12 02 02" + listpack(2, elements("a") + element + "ff") + "02" + listpack("z");
  }

  private static String node(long baseMillis, String words) {
    return sized(id(baseMillis)) + listpack(words);
  }

  private static Loaded withNode(String name, String words, String warning, String entries) {
    return new Loaded(name, stream(node(1, words), 2, 2, 2), warning, XRANGE, entries);
  }

  private static String stream(String node, int length, int lastMillis, int added) {
    return "13 01" + node + history(length, lastMillis, added) + NO_GROUPS;
  }

  private static String history(int length, int lastMillis, int added) {
    return "%02x %02x00 0100 0000 %02x".formatted(length, lastMillis, added);
  }

  /** A stream with the group "g", given its pending entries and its consumers. */
  private static String group(String rest) {
    return "13 01" + NODE + history(2, 2, 2) + "01 0167 0200 02" + rest;
  }

  /** A consumer that lists the entry 1-0 so many times. */
  private static String consumer(String name, int times) {
    return string(name) + TIME + "%02x".formatted(times) + id(1).repeat(times);
  }
}
