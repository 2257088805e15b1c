package nds.server.command;

import java.util.List;
import java.util.function.IntConsumer;

/** One row of the command table: a command, a subcommand, or the container of subcommands. */
public final class Command {
  private final Declaration declared;
  private final int arity;
  private final long flags;
  private final List<KeySpec> keySpecs;
  private final boolean usesKeys;
  private final Handler handler;
  private final CommandStats stats;
  final NameTable subcommands = new NameTable();

  Command(Declaration declared, Handler handler, long flags, List<KeySpec> keySpecs) {
    this.declared = declared;
    this.arity = declared.arity;
    this.flags = flags;
    this.keySpecs = keySpecs;
    this.usesKeys = !keySpecs.isEmpty() && !has(Flag.PUBSUB);
    this.handler = handler;
    this.stats = declared.stats;
  }

  /** In lower case; a subcommand's is like "config|get". */
  public String name() {
    return declared.name;
  }

  /** The arguments, as a manual would show them. */
  public String syntax() {
    return declared.syntax;
  }

  public String summary() {
    return declared.summary;
  }

  public String group() {
    return declared.group.name();
  }

  /** The ACL categories that the flags do not imply, with spaces between them. */
  public String categories() {
    return declared.group.categories();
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

  /** Whether a request can change the data, or the replication stream. */
  public boolean mayReplicate(byte[][] args) {
    return has(Flag.WRITE) || (has(Flag.MAY_REPLICATE) && !declared.onlyReads.test(args));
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

  public List<Command> subcommands() {
    return subcommands.all();
  }

  public Handler handler() {
    return handler;
  }
}
