package nds.server.command;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.BiFunction;
import nds.engine.Database;
import nds.engine.ValueType;
import nds.server.base.Text;
import nds.server.config.Config;
import org.jspecify.annotations.Nullable;

/**
 * The table of all commands and data types. It drives dispatch, arity, the fetching of keys, and
 * COMMAND.
 *
 * <p>{@code rename-command} changes only the word by which a request calls a command. ACL rules,
 * statistics and {@link Command#name} keep to the real name.
 */
public final class CommandTable {
  private static final int MAX_QUOTED_BYTES = 128;
  private static final byte[] REDACTED = Text.bytes("(redacted)");

  private final NameTable commands = new NameTable();
  private final Map<ValueType, DataType> types = new EnumMap<>(ValueType.class);

  /** The commands under the names that requests use, which {@code rename-command} may change. */
  private NameTable callable = commands;

  private boolean renames;

  /**
   * Declares commands that share a group and ACL categories.
   *
   * @param name the group that COMMAND DOCS shows, such as "sorted-set"
   * @param categories the ACL categories that the flags do not imply, such as "@sortedset"
   */
  public record Group(CommandTable table, String name, String categories) {
    /**
     * Begins a declaration, which {@link Declaration#runs} completes.
     *
     * @param usage the name, such as "get" or "config|get", and then the syntax of the arguments.
     *     The arity follows from it: optional and repeated arguments are in square brackets.
     */
    public Declaration add(String usage, String summary) {
      return new Declaration(this, usage, summary);
    }

    /** Declares a command that only has subcommands, and the HELP that lists them. */
    public void addContainer(String container, String summary) {
      addContainer(container, summary, "");
    }

    /** Declares a container whose subcommands all get these flags, wherever they are declared. */
    public void addContainer(String container, String summary, String subcommandFlags) {
      Handler refuse =
          call -> {
            throw CommandError.wrongArity(call.command());
          };
      Declaration declaration = table.group(name, "").add(container, summary).arity(-2);
      declaration.subcommandFlags = Flag.maskOf(subcommandFlags);
      declaration.runs(refuse, "");
      addHelp(container);
    }

    public void addHelp(String container) {
      add(container + "|help", "Lists the subcommands.")
          .runs(call -> table.help(call, container), "loading stale");
    }
  }

  public Group group(String name, String categories) {
    return new Group(this, name, categories);
  }

  /** Adds a command, which may belong to another table too. */
  public void include(Command command) {
    int bar = command.name().indexOf('|');
    if (bar < 0) {
      commands.add(command.name(), command);
      return;
    }
    Command container = commands.find(Text.bytes(command.name().substring(0, bar)));
    if (container == null) {
      throw new IllegalArgumentException(command.name() + " is declared before its container");
    }
    container.addSubcommand(command.name().substring(bar + 1), command);
  }

  /** Declares a data type. See {@link DataType} for the parameters. */
  public void addType(ValueType type, String name, BiFunction<Database, byte[], String> encoding) {
    types.put(type, new DataType(name, encoding));
  }

  public DataType type(ValueType type) {
    return requireNonNull(types.get(type), "a data type is not declared");
  }

  /** Returns the commands in the order of declaration, without subcommands. */
  public List<Command> all() {
    return commands.all();
  }

  public List<Command> allWithSubcommands() {
    List<Command> all = new ArrayList<>();
    for (Command command : commands.all()) {
      all.add(command);
      all.addAll(command.subcommands());
    }
    return all;
  }

  /** Like {@link #all}, but without the commands that {@code rename-command} has hidden. */
  public List<Command> allCallable() {
    return callable.all();
  }

  /** Takes a real name such as "get" or "config|get", in any letter case. */
  public @Nullable Command named(byte[] name) {
    return named(commands, name);
  }

  /** Like {@link #named}, for a name as requests have to spell it. */
  public @Nullable Command calledBy(byte[] name) {
    return named(callable, name);
  }

  /** The command or subcommand that a request names, whatever its arity. */
  public @Nullable Command find(byte[][] args) {
    return withSubcommand(callable.find(args[0]), args);
  }

  /** Like {@link #find}, but also knows real names: for requests from a master or a file. */
  public @Nullable Command findByAnyName(byte[][] args) {
    Command command = callable.find(args[0]);
    return withSubcommand(command != null ? command : commands.find(args[0]), args);
  }

  /**
   * Returns a request with its command's real name, which works on a server without the renames.
   */
  public byte[][] withRealName(byte[][] args) {
    Command command = renames ? callable.find(args[0]) : null;
    if (command == null || Text.is(args[0], command.name())) {
      return args;
    }
    byte[][] real = args.clone();
    real[0] = Text.bytes(command.name());
    return real;
  }

  /**
   * Carries out the {@code rename-command} lines, once every command is declared.
   *
   * @throws nds.server.config.ConfigException with the line's place and the cause
   */
  public void applyRenames(Config config) {
    List<Config.Line> lines = config.repeated("rename-command");
    if (!lines.isEmpty()) {
      callable = Renames.apply(lines, commands.all());
      renames = true;
    }
  }

  /** Like {@link #applyRenames}, for the table that replays an AOF. Real names go on working. */
  public void applyRenamesForReplay(Config config) {
    callable = Renames.applyForReplay(config.repeated("rename-command"), commands.all());
  }

  /** Returns the error for a request that {@link #find} does not know. */
  public CommandError unknown(byte[][] args) {
    String name = Text.quoted(args[0], MAX_QUOTED_BYTES);
    if (callable.find(args[0]) != null) {
      return CommandError.of(
          "unknown subcommand '"
              + Text.quoted(args[1], MAX_QUOTED_BYTES)
              + "'. Try "
              + name.toUpperCase(Locale.ROOT)
              + " HELP.");
    }
    StringBuilder rest = new StringBuilder();
    for (int i = 1; i < args.length && rest.length() < MAX_QUOTED_BYTES; i++) {
      String argument = Text.quoted(args[i], MAX_QUOTED_BYTES - rest.length());
      rest.append('\'').append(argument).append("' ");
    }
    String arguments = args.length == 1 ? "" : ", with args beginning with: " + rest;
    return CommandError.of("unknown command '" + name + "'" + arguments);
  }

  /**
   * Returns an argument as others may see it. If the request carries another one whose command can
   * take credentials, all the arguments of that one are hidden.
   */
  public byte[] redacted(Call call, int index) {
    int nameIndex = call.command().carriedRequestIndex();
    Command carried = nameIndex > 0 && index > nameIndex ? calledBy(call.arg(nameIndex)) : null;
    boolean secret =
        call.command().isSecret(call.args(), index)
            || (carried != null && carried.mayHaveSecrets());
    return secret ? REDACTED : call.arg(index);
  }

  private static @Nullable Command named(NameTable table, byte[] name) {
    String[] words = Text.of(name).split("\\|", 2);
    Command command = table.find(Text.bytes(words[0]));
    return command == null || words.length == 1
        ? command
        : command.subcommands.find(Text.bytes(words[1]));
  }

  private static @Nullable Command withSubcommand(@Nullable Command command, byte[][] args) {
    return command == null || args.length < 2 || command.subcommands.isEmpty()
        ? command
        : command.subcommands.find(args[1]);
  }

  private void help(Call call, String containerName) {
    Command container = requireNonNull(named(Text.bytes(containerName)));
    List<Command> subcommands = container.subcommands();
    call.reply().array(1 + 2L * subcommands.size());
    String name = container.name().toUpperCase(Locale.ROOT);
    call.reply().simple(name + " <subcommand> [<arg> [value] [opt] ...]. Subcommands are:");
    for (Command subcommand : subcommands) {
      String word = subcommand.name().substring(name.length() + 1).toUpperCase(Locale.ROOT);
      call.reply().simple((word + " " + subcommand.syntax()).strip());
      call.reply().simple("    " + subcommand.summary());
    }
  }

  public void resetStats() {
    allWithSubcommands().forEach(command -> command.stats().clear());
  }
}
