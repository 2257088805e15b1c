package nds.tools.crash;

import static java.util.stream.Collectors.joining;
import static nds.tools.crash.Writes.words;

import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.function.IntFunction;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Random writes to JSON documents and to Bloom and cuckoo filters, which the tests' Redis lacks.
 * Each is one command or one transaction, and has the same effect whenever it runs. In the
 * templates, each word in angle brackets stands for a random value.
 */
final class ModuleWrites {
  private static final Pattern PLACEHOLDER = Pattern.compile("<(\\w+)>");
  private static final int KEYS_OF_A_KIND = 2;
  private static final int ITEMS = 6000;

  /** A large document starts with this many rows, which take hundreds of pages. */
  private static final int ROWS = 2500;

  private static final int MEMBERS = 500;

  /** These create the keys that are missing, and add items to the filters. */
  private static final String CREATIONS =
      """
      JSON.SET <small> $ <smallDocument> NX
      JSON.SET <large> $ <largeDocument> NX
      BF.RESERVE <bloom> 0.01 100 EXPANSION 2
      BF.RESERVE <wide> 0.001 300000
      CF.RESERVE <cuckoo> 500 EXPANSION 2
      CF.RESERVE <roomy> 500000 BUCKETSIZE 4
      BF.MADD <bloom> <items>
      BF.MADD <wide> <items>
      CF.INSERTNX <cuckoo> ITEMS <items>
      CF.INSERTNX <roomy> ITEMS <items>
      """;

  /** Some of them take a document across the size at which it is paged, in either direction. */
  private static final String OF_SMALL_DOCUMENTS =
      """
      JSON.SET <small> $ <smallDocument>
      JSON.SET <small> $.members.<member> <row>
      JSON.MSET <small> $.count <n> <large> $.count <n>
      JSON.MERGE <small> $ {"count":<n>,"members":{"<member>":<row>}}
      JSON.NUMINCRBY <small> $..count 0.5
      JSON.ARRAPPEND <small> $.rows <rows>
      JSON.ARRTRIM <small> $.rows 0 3
      JSON.STRAPPEND <small> $.text <longText>
      """;

  private static final String OF_LARGE_DOCUMENTS =
      """
      JSON.SET <large> $.rows[<index>] <row>
      JSON.SET <large> $.rows[<index>].text <longText>
      JSON.SET <large> $.members.<member> [<row>,<longText>]
      JSON.SET <large> $.members <members>
      JSON.SET <large> $.rows[*].count <n>
      JSON.MERGE <large> $.members {"<member>":null,"<member>":<row>,"<member>":{"count":null}}
      JSON.MERGE <large> $.rows[*] {"flag":false,"mark":<n>}
      JSON.DEL <large> $..mark
      JSON.ARRAPPEND <large> $.rows <rows>
      JSON.ARRINSERT <large> $.rows <n> <rows>
      JSON.ARRPOP <large> $.rows <index>
      JSON.ARRTRIM <large> $.rows <n> 2500
      JSON.DEL <large> $.rows[?(@.count>190)]
      JSON.DEL <large> $.members.<member>
      JSON.CLEAR <large> $.members
      JSON.NUMINCRBY <large> $..count 1
      JSON.TOGGLE <large> $.rows[::3].flag
      JSON.STRAPPEND <large> $.text <longText>
      """;

  /** The keys "bloom" and "cuckoo" grow by layers and tables. The others have hundreds of pages. */
  private static final String OF_FILTERS =
      """
      BF.ADD <bloom> <item>
      BF.INSERT <bloom> CAPACITY 100 ITEMS <items>
      BF.INSERT <wide> CAPACITY 300000 ITEMS <item>
      BF.INSERT <wide> CAPACITY 300000 ITEMS <items>
      CF.ADD <cuckoo> <item>
      CF.INSERTNX <cuckoo> CAPACITY 500 ITEMS <items>
      CF.DEL <cuckoo> <item>
      CF.COMPACT <cuckoo>
      EVAL deleteItems 1 <cuckoo> <items>
      CF.INSERT <roomy> CAPACITY 500000 ITEMS <items>
      CF.DEL <roomy> <item>
      """;

  private static final List<String> CHANGES =
      (OF_SMALL_DOCUMENTS + OF_LARGE_DOCUMENTS + OF_FILTERS).lines().toList();
  private static final List<String> KINDS =
      List.of("small", "large", "bloom", "wide", "cuckoo", "roomy");

  /** The script "deleteItems" of the templates. */
  private static final String DELETE_ITEMS =
      "for _, item in ipairs(ARGV) do redis.call('cf.del', KEYS[1], item) end";

  private final Random random;

  ModuleWrites(long seed) {
    random = new Random(seed);
  }

  /** Writes after which every key of database 0 exists, and the filters have items. */
  List<List<Object[]>> creations() {
    List<List<Object[]>> writes = new ArrayList<>();
    for (int number = 0; number < KEYS_OF_A_KIND; number++) {
      for (String template : CREATIONS.lines().toList()) {
        String named = template.replaceFirst("<(\\w+)>", "$1" + number);
        writes.add(List.of(words("SELECT", 0), expand(named)));
      }
    }
    return writes;
  }

  List<List<Object[]>> next(int count) {
    return Stream.generate(this::next).limit(count).toList();
  }

  private List<Object[]> next() {
    Object[] select = words("SELECT", 0);
    return random.nextInt(6) > 0
        ? List.of(select, command())
        : List.of(select, words("MULTI"), command(), command(), command(), words("EXEC"));
  }

  private Object[] command() {
    return random.nextInt(6) == 0
        ? onAnyType(KINDS.get(random.nextInt(KINDS.size())))
        : expand(CHANGES.get(random.nextInt(CHANGES.size())));
  }

  private Object[] onAnyType(String kind) {
    String key = key(kind);
    String other = kind + random.nextInt(KEYS_OF_A_KIND + 1);
    return switch (random.nextInt(8)) {
      case 0 -> words("DEL", key);
      case 1 -> words("RENAME", other, key);
      case 2, 3 -> words("COPY", key, other, "REPLACE");
      case 4 -> words("COPY", key, "any" + random.nextInt(3), "DB", 1, "REPLACE");
      case 5 -> words("PERSIST", key);
      default -> words("PEXPIREAT", key, Writes.FAR_OFF_MILLIS + random.nextInt(1000));
    };
  }

  private Object[] expand(String template) {
    String[] words =
        PLACEHOLDER.matcher(template).replaceAll(match -> valueFor(match.group(1))).split(" ");
    if (words[0].equals("EVAL")) {
      words[1] = DELETE_ITEMS;
    }
    return words;
  }

  private String valueFor(String kind) {
    return switch (kind) {
      case "n" -> "" + random.nextInt(200);
      case "index" -> "" + random.nextInt(ROWS / 2);
      case "member" -> "m" + random.nextInt(MEMBERS);
      case "longText" -> text(1 + random.nextInt(800));
      case "row" -> row();
      case "rows" -> repeat(1 + random.nextInt(300), " ", i -> row());
      case "members" -> members(MEMBERS);
      case "smallDocument" -> document(3, 3);
      case "largeDocument" -> document(ROWS, MEMBERS);
      case "item" -> "item" + random.nextInt(ITEMS);
      case "items" -> {
        int first = random.nextInt(ITEMS);
        yield repeat(1 + random.nextInt(1500), " ", i -> "item" + (first + i) % ITEMS);
      }
      default -> key(kind);
    };
  }

  private String document(int rows, int members) {
    return "{\"count\":0,\"text\":\"\",\"rows\":[%s],\"members\":%s}"
        .formatted(repeat(rows, ",", i -> row()), members(members));
  }

  private String members(int count) {
    return "{" + repeat(count, ",", i -> "\"m" + i + "\":" + row()) + "}";
  }

  private String row() {
    return "{\"count\":" + random.nextInt(200) + ",\"flag\":true,\"text\":" + text(10) + "}";
  }

  private String text(int repeats) {
    return '"' + Long.toHexString(random.nextLong()).repeat(repeats) + '"';
  }

  private String key(String kind) {
    return kind + random.nextInt(KEYS_OF_A_KIND);
  }

  private static String repeat(int count, String separator, IntFunction<String> part) {
    return IntStream.range(0, count).mapToObj(part).collect(joining(separator));
  }
}
