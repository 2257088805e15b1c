package nds.server.command;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import nds.engine.types.ValueParts;
import org.jspecify.annotations.Nullable;

/**
 * A command that is being declared. {@link #runs} completes the declaration, and the rarer traits
 * come before it:
 *
 * <pre>{@code
 * cmds.add("hlen key", "Counts a hash's fields.")
 *     .runs(HashCommands::length, "readonly fast", key(1, "RO"));
 * }</pre>
 */
public final class Declaration {
  final CommandTable.Group group;
  final String name;
  final String syntax;
  final String summary;
  int arity;
  @Nullable FetchPlan plan;
  long subcommandFlags;
  int legacyKey;
  int carriedRequestIndex;
  int collectionIndex;
  List<Tip> tips = List.of();
  @Nullable Secrets secrets;
  final Map<Flag, Predicate<byte[][]>> conditionalFlags = new HashMap<>();
  long conditionalMask;
  BiFunction<KeySpec, byte[][], String> keyFlags = (spec, args) -> spec.flags();
  CommandStats stats = new CommandStats();
  private UnaryOperator<Handler> wrapper = UnaryOperator.identity();

  Declaration(CommandTable.Group group, String usage, String summary) {
    int space = usage.indexOf(' ');
    this.group = group;
    this.name = space < 0 ? usage : usage.substring(0, space);
    this.syntax = space < 0 ? "" : usage.substring(space + 1);
    this.summary = summary;
    int words = (name.contains("|") ? 2 : 1) + requiredWords(syntax);
    this.arity = syntax.contains("[") ? -words : words;
  }

  /**
   * Overrides the arity that the syntax implies, where Redis reports another.
   *
   * @param arity the number of words including the name, or minus the least number
   */
  public Declaration arity(int arity) {
    this.arity = arity;
    return this;
  }

  /** Gives a flag only to requests that pass a test. See {@link Command#has(Flag, byte[][])}. */
  public Declaration flagWhen(Flag flag, Predicate<byte[][]> test) {
    conditionalFlags.put(flag, test);
    conditionalMask |= flag.bit();
    return this;
  }

  /**
   * For a key spec with "variable_flags": the narrower flags of the requests that pass a test. If a
   * request passes several, the last one counts.
   */
  public Declaration keyFlagsWhen(String flags, Predicate<byte[][]> test) {
    BiFunction<KeySpec, byte[][], String> otherwise = keyFlags;
    keyFlags = (spec, args) -> test.test(args) ? flags : otherwise.apply(spec, args);
    return this;
  }

  /** Sets the key that COMMAND reports to older clients, where no key spec is a range. */
  public Declaration legacyKey(int index) {
    legacyKey = index;
    return this;
  }

  /**
   * Says which parts of a large value the command uses. Without this, they are the fields or
   * members that its syntax names.
   */
  public Declaration fetches(FetchPlan plan) {
    this.plan = plan;
    return this;
  }

  /**
   * Says what the command needs of each field or member that its syntax names. Without this, that
   * is {@link ValueParts#element}, or {@link ValueParts#elementWithRank} for a write.
   */
  public Declaration fetchesEach(BiConsumer<ValueParts, byte[]> part) {
    plan = NamedElements.in(syntax, part);
    return this;
  }

  public Declaration tips(Tip... tips) {
    this.tips = List.of(tips);
    return this;
  }

  public Declaration secrets(Secrets secrets) {
    this.secrets = secrets;
    return this;
  }

  /** Says that the arguments from this index on are another request, which may have secrets. */
  public Declaration carriesRequestAt(int index) {
    carriedRequestIndex = index;
    return this;
  }

  /** Says that in the first protocol a list or set may stand at this index, and end the request. */
  public Declaration takesCollectionAt(int index) {
    collectionIndex = index;
    return this;
  }

  /** Makes INFO count this command's calls as those of a command in another table. */
  public Declaration countedAs(Command other) {
    stats = other.stats();
    return this;
  }

  /** Passes the handler through a function, for a family whose handlers all share some work. */
  public Declaration wrappedBy(UnaryOperator<Handler> wrapper) {
    this.wrapper = wrapper;
    return this;
  }

  /**
   * Adds the command to the table.
   *
   * @param flags names of {@link Flag}s, with spaces between them
   */
  public Command runs(Handler handler, String flags, KeySpec... keys) {
    Command command = new Command(this, wrapper.apply(handler), Flag.maskOf(flags), List.of(keys));
    group.table().include(command);
    return command;
  }

  /** Like {@link #runs}, for a command whose reply is OK unless its action throws. */
  public Command runsAndRepliesOk(Consumer<Call> action, String flags, KeySpec... keys) {
    Handler handler =
        call -> {
          action.accept(call);
          call.reply().ok();
        };
    return runs(handler, flags, keys);
  }

  /** Counts the words outside square brackets. */
  private static int requiredWords(String syntax) {
    int words = 0;
    int depth = 0;
    for (int i = 0; i < syntax.length(); i++) {
      char letter = syntax.charAt(i);
      if (letter == '[') {
        depth++;
      } else if (letter == ']') {
        depth--;
      } else if (depth == 0 && (i == 0 || syntax.charAt(i - 1) == ' ')) {
        words++;
      }
    }
    return words;
  }
}
