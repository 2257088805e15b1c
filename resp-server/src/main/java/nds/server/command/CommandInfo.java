package nds.server.command;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import nds.server.resp.ReplyWriter;

/** One entry of COMMAND INFO. */
public final class CommandInfo {

  /** In the order in which Redis shows them. */
  public static final List<String> CATEGORIES =
      words(
          "@keyspace @read @write @set @sortedset @list @hash @string @array @bitmap"
              + " @hyperloglog @geo @stream @pubsub @admin @fast @slow @blocking @dangerous"
              + " @connection @transaction @scripting @json @bloom @cuckoo");

  private CommandInfo() {}

  public static void write(ReplyWriter reply, Command command) {
    KeySpec.Range legacyRange = command.legacyRange();
    reply.array(10);
    reply.bulk(command.name());
    reply.integer(command.arity());
    writeWords(reply, flags(command));
    reply.integer(legacyRange.first());
    reply.integer(legacyRange.last());
    reply.integer(legacyRange.step());
    writeWords(reply, categories(command));
    reply.set(command.tips(), tip -> reply.bulk(tip.text));
    reply.set(keySpecCount(command));
    command.keySpecs().forEach(spec -> writeKeySpec(reply, spec));
    if (command.subcommands().isEmpty()) {
      reply.set(0);
    } else {
      reply.array(command.subcommands(), subcommand -> write(reply, subcommand));
    }
  }

  /** The ACL categories, such as "@read": those declared and those that the flags imply. */
  public static List<String> categories(Command command) {
    return CATEGORIES.stream().filter(category -> isIn(command, category)).toList();
  }

  /** Takes a category such as "@read". */
  public static boolean isIn(Command command, String category) {
    return implies(command, category) || words(command.categories()).contains(category);
  }

  /** Writes flags or categories. */
  public static void writeWords(ReplyWriter reply, List<String> words) {
    reply.set(words, reply::simple);
  }

  static List<String> words(String text) {
    return text.isEmpty() ? List.of() : List.of(text.split(" "));
  }

  private static boolean implies(Command command, String category) {
    return switch (category) {
      case "@read" -> command.has(Flag.READONLY) && !command.categories().contains("@scripting");
      case "@write" -> command.has(Flag.WRITE);
      case "@admin", "@dangerous" -> command.has(Flag.ADMIN);
      case "@pubsub" -> command.has(Flag.PUBSUB);
      case "@blocking" -> command.has(Flag.BLOCKING);
      case "@fast" -> command.has(Flag.FAST);
      case "@slow" -> !command.has(Flag.FAST);
      default -> false;
    };
  }

  private static List<String> flags(Command command) {
    boolean keysMove =
        command.keySpecs().stream().anyMatch(spec -> !(spec instanceof KeySpec.Range));
    List<String> flags = new ArrayList<>();
    for (Flag flag : Flag.values()) {
      if ((command.has(flag) && flag.isShown()) || (flag == Flag.MOVABLEKEYS && keysMove)) {
        flags.add(flag.name().toLowerCase(Locale.ROOT));
      }
    }
    return flags;
  }

  /** Returns how many key specifications COMMAND INFO shows. */
  public static int keySpecCount(Command command) {
    return command.keySpecs().stream()
        .mapToInt(
            spec -> spec instanceof KeySpec.Found found ? Math.max(1, found.searches().size()) : 1)
        .sum();
  }

  private static void writeKeySpec(ReplyWriter reply, KeySpec spec) {
    if (spec instanceof KeySpec.Range range) {
      int last = range.last() < 0 ? range.last() : range.last() - range.first();
      writeSearch(reply, new KeySearch(null, range.first(), last, range.step(), 0, range.flags()));
    } else if (spec instanceof KeySpec.Found found && !found.searches().isEmpty()) {
      found.searches().forEach(search -> writeSearch(reply, search));
    } else if (spec instanceof KeySpec.Counted counted) {
      beginKeySpec(reply, spec.flags());
      writeStep(reply, "begin_search", "index", "index", counted.countIndex());
      writeStep(reply, "find_keys", "keynum", "keynumidx firstkey keystep", 0, 1, counted.step());
    } else {
      // This tells a client to ask COMMAND GETKEYS.
      beginKeySpec(reply, spec.flags());
      writeStep(reply, "begin_search", "unknown", "");
      writeStep(reply, "find_keys", "unknown", "");
    }
  }

  private static void writeSearch(ReplyWriter reply, KeySearch search) {
    beginKeySpec(reply, search.flags());
    String keyword = search.keyword();
    if (keyword == null) {
      writeStep(reply, "begin_search", "index", "index", search.start());
    } else {
      beginStep(reply, "begin_search", "keyword", 2);
      reply.field("keyword").bulk(keyword);
      reply.field("startfrom").integer(search.start());
    }
    writeStep(
        reply,
        "find_keys",
        "range",
        "lastkey keystep limit",
        search.last(),
        search.step(),
        search.limit());
  }

  private static void beginKeySpec(ReplyWriter reply, String flags) {
    reply.map(3);
    reply.bulk("flags");
    writeWords(reply, words(flags));
  }

  private static void beginStep(ReplyWriter reply, String step, String type, int fields) {
    reply.field(step).map(2);
    reply.field("type").bulk(type);
    reply.field("spec").map(fields);
  }

  private static void writeStep(
      ReplyWriter reply, String step, String type, String names, int... values) {
    beginStep(reply, step, type, values.length);
    for (int i = 0; i < values.length; i++) {
      reply.bulk(words(names).get(i));
      reply.integer(values[i]);
    }
  }
}
