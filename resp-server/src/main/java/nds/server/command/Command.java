package nds.server.command;

import java.util.List;
import java.util.function.IntConsumer;
import java.util.function.Predicate;
import java.util.stream.Stream;
import nds.engine.KeyAccess;
import nds.engine.types.ValueParts;
import org.jspecify.annotations.Nullable;

/** One row of the command table: a command, a subcommand, or the container of subcommands. */
public final class Command {
  private final Declaration declared;
  private final int arity;
  private long flags;
  private final List<KeySpec> keySpecs;
  private final boolean usesKeys;
  private final int onlyKeyIndex;
  private final boolean mayAvoidValues;
  private final @Nullable FetchPlan fetchPlan;
  private final Handler handler;
  private final CommandStats stats;
  final NameTable subcommands = new NameTable();

  Command(Declaration declared, Handler handler, long flags, List<KeySpec> keySpecs) {
    this.declared = declared;
    this.arity = declared.arity;
    this.flags = flags;
    this.keySpecs = keySpecs;
    this.usesKeys = !keySpecs.isEmpty() && !has(Flag.PUBSUB);
    this.onlyKeyIndex =
        keySpecs.size() == 1
                && keySpecs.get(0) instanceof KeySpec.Range range
                && range.first() == range.last()
                && range.first() < Math.abs(arity)
            ? range.first()
            : 0;
    this.mayAvoidValues = mayHave(Flag.OVERWRITES) || mayHave(Flag.SKIPS_VALUES);
    this.fetchPlan =
        declared.plan != null || !usesKeys
            ? declared.plan
            : NamedElements.in(
                declared.syntax,
                has(Flag.WRITE) ? ValueParts::elementWithRank : ValueParts::element);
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

  /** The number of words including the name, or minus the least number. */
  public int arity() {
    return arity;
  }

  public boolean accepts(int words) {
    return arity >= 0 ? words == arity : words >= -arity;
  }

  public boolean has(Flag flag) {
    return (flags & flag.bit()) != 0;
  }

  /** Like {@link #has(Flag)}, but also knows the flags that depend on a request's arguments. */
  public boolean has(Flag flag, byte[][] args) {
    Predicate<byte[][]> test = declared.conditionalFlags.get(flag);
    return test == null ? has(flag) : test.test(args);
  }

  /** Whether any request has the flag. It is cheaper than {@link #has(Flag, byte[][])}. */
  public boolean mayHave(Flag flag) {
    return ((flags | declared.conditionalMask) & flag.bit()) != 0;
  }

  /** Whether a request can change the data, or the replication stream. */
  public boolean mayReplicate(byte[][] args) {
    return has(Flag.WRITE) || (has(Flag.MAY_REPLICATE) && has(Flag.MAY_REPLICATE, args));
  }

  /** Whether it is refused at the limit on disk space, as Redis refuses it at maxmemory. */
  public boolean isDeniedWhenFull() {
    return has(Flag.WRITE) && has(Flag.DENYOOM);
  }

  /** Whether the command takes keys. Shard channels have key specs too, but do not count. */
  public boolean usesKeys() {
    return usesKeys;
  }

  /** How much of its keys a request needs. */
  public KeyAccess keyAccess(byte[][] args) {
    if (!mayAvoidValues) {
      return KeyAccess.VALUE;
    }
    if (has(Flag.OVERWRITES, args)) {
      return KeyAccess.OVERWRITE;
    }
    return has(Flag.SKIPS_VALUES, args) ? KeyAccess.SUMMARY : KeyAccess.VALUE;
  }

  List<Tip> tips() {
    return declared.tips;
  }

  List<KeySpec> keySpecs() {
    return keySpecs;
  }

  /** Returns the index of the key if every request has exactly one, and otherwise 0. */
  public int onlyKeyIndex() {
    return onlyKeyIndex;
  }

  public void forEachKeyIndex(byte[][] args, IntConsumer indexes) {
    for (int i = 0; i < keySpecs.size(); i++) {
      keySpecs.get(i).forEachIndex(args, indexes);
    }
  }

  /** Returns the one range of keys that older clients understand, or zeros if there is none. */
  public KeySpec.Range legacyRange() {
    int key = declared.legacyKey;
    return keySpecs.stream()
        .flatMap(spec -> spec instanceof KeySpec.Range range ? Stream.of(range) : Stream.empty())
        .reduce((left, right) -> new KeySpec.Range(left.first(), right.last(), 1, ""))
        .orElse(new KeySpec.Range(key, key, key == 0 ? 0 : 1, ""));
  }

  /** Returns null if the command needs only the heads of its keys, or cannot say what it needs. */
  public @Nullable FetchPlan fetchPlan() {
    return fetchPlan;
  }

  public boolean isSubcommand() {
    return declared.name.contains("|");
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

  void addSubcommand(String word, Command subcommand) {
    subcommand.flags |= declared.subcommandFlags;
    subcommands.add(word, subcommand);
  }

  String keyFlags(KeySpec spec, byte[][] args) {
    return declared.keyFlags.apply(spec, args);
  }

  /** Returns the index at which another request begins, or 0 if the command carries none. */
  public int carriedRequestIndex() {
    return declared.carriedRequestIndex;
  }

  /** Returns the index at which the command takes a list or set, or 0 if it takes none. */
  public int collectionIndex() {
    return declared.collectionIndex;
  }

  boolean isSecret(byte[][] args, int index) {
    return declared.secrets != null && declared.secrets.isSecret(args, index);
  }

  boolean mayHaveSecrets() {
    return declared.secrets != null || subcommands().stream().anyMatch(Command::mayHaveSecrets);
  }
}
