package nds.server.command;

import java.util.List;
import java.util.function.IntConsumer;
import java.util.function.Predicate;

/** One row of the command table: a command, a subcommand, or the container of subcommands. */
public final class Command {
  private final String name;
  private final String syntax;
  private final String summary;
  private final String group;
  private final String categories;
  private final int arity;
  private final long flags;
  private final List<KeySpec> keySpecs;
  private CommandStats stats = new CommandStats();
  private final Handler handler;
  final NameTable subcommands = new NameTable();
  private final boolean usesKeys;
  private Predicate<byte[][]> onlyReads = args -> false;

  Command(
      String usage,
      String summary,
      String group,
      String categories,
      int arity,
      long flags,
      Handler handler,
      List<KeySpec> keySpecs) {
    int space = usage.indexOf(' ');
    this.name = space < 0 ? usage : usage.substring(0, space);
    this.syntax = space < 0 ? "" : usage.substring(space + 1);
    this.summary = summary;
    this.group = group;
    this.categories = categories;
    this.arity = arity;
    this.flags = flags;
    this.handler = handler;
    this.keySpecs = keySpecs;
    this.usesKeys = !keySpecs.isEmpty() && !has(Flag.PUBSUB);
  }

  /** In lower case; a subcommand's is like "config|get". */
  public String name() {
    return name;
  }

  /** The arguments, as a manual would show them. */
  public String syntax() {
    return syntax;
  }

  public String summary() {
    return summary;
  }

  public String group() {
    return group;
  }

  /** The ACL categories that the flags do not imply, with spaces between them. */
  public String categories() {
    return categories;
  }

  /** The number of words with the name, or minus the least number. */
  public int arity() {
    return arity;
  }

  public boolean accepts(int words) {
    return arity >= 0 ? words == arity : words >= -arity;
  }

  public boolean has(Flag flag) {
    return (flags & flag.bit()) != 0;
  }

  /** Tells which requests of a {@link Flag#MAY_REPLICATE} command cannot write after all. */
  public void setOnlyReadsWhen(Predicate<byte[][]> onlyReads) {
    this.onlyReads = onlyReads;
  }

  /** Whether a request can change the data, or the replication stream. */
  public boolean mayReplicate(byte[][] args) {
    return has(Flag.WRITE) || (has(Flag.MAY_REPLICATE) && !onlyReads.test(args));
  }

  /** Whether it has real keys; shard channels are declared as keys too. */
  public boolean usesKeys() {
    return usesKeys;
  }

  public List<KeySpec> keySpecs() {
    return keySpecs;
  }

  public void forEachKeyIndex(byte[][] args, IntConsumer indexes) {
    for (int i = 0; i < keySpecs.size(); i++) {
      keySpecs.get(i).forEachIndex(args, indexes);
    }
  }

  public CommandStats stats() {
    return stats;
  }

  /** For a command of another table, so that INFO shows its calls among its namesake's. */
  public void countAs(Command namesake) {
    stats = namesake.stats;
  }

  public List<Command> subcommands() {
    return subcommands.all();
  }

  public Handler handler() {
    return handler;
  }
}
