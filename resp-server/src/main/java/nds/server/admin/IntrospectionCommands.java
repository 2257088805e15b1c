package nds.server.admin;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.function.Predicate;
import java.util.stream.Stream;
import nds.engine.text.Glob;
import nds.server.base.Text;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.Command;
import nds.server.command.CommandError;
import nds.server.command.CommandInfo;
import nds.server.command.CommandTable;
import nds.server.command.Flag;
import nds.server.command.KeyUse;
import nds.server.command.Tip;
import org.jspecify.annotations.Nullable;

/** COMMAND. */
public final class IntrospectionCommands {
  private static final String FLAGS = "loading stale";

  private final CommandTable commandTable;

  public IntrospectionCommands(CommandTable commandTable) {
    this.commandTable = commandTable;
  }

  public void register() {
    CommandTable.Group cmds = commandTable.group("server", "@connection");
    cmds.add("command", "Describes all commands.")
        .tips(Tip.ANY_ORDER)
        .arity(-1)
        .runs(this::info, FLAGS);
    cmds.addHelp("command");
    cmds.add("command|count", "Counts the commands.")
        .runs(call -> call.reply().integer(commandTable.allCallable().size()), FLAGS);
    cmds.add("command|info [command-name [command-name ...]]", "Describes these commands, or all.")
        .tips(Tip.ANY_ORDER)
        .runs(this::info, FLAGS);
    cmds.add(
            "command|docs [command-name [command-name ...]]",
            "Gives the summary and syntax of these commands, or all.")
        .tips(Tip.ANY_ORDER)
        .runs(
            call ->
                CommandDocs.write(
                    call.reply(), named(call).stream().filter(Objects::nonNull).toList()),
            FLAGS);
    cmds.add(
            "command|list [FILTERBY MODULE|ACLCAT|PATTERN value]",
            "Lists the names of commands and subcommands.")
        .tips(Tip.ANY_ORDER)
        .runs(this::list, FLAGS);
    cmds.add("command|getkeys command [arg ...]", "Finds the keys in a request.")
        .carriesRequestAt(2)
        .runs(call -> keys(call, false), FLAGS);
    cmds.add(
            "command|getkeysandflags command [arg ...]",
            "Finds the keys in a request, and what it does to each.")
        .carriesRequestAt(2)
        .runs(call -> keys(call, true), FLAGS);
  }

  private void info(Call call) {
    List<@Nullable Command> commands = named(call);
    call.reply().array(commands.size());
    for (Command command : commands) {
      if (command == null) {
        call.reply().nullBulk();
      } else {
        CommandInfo.write(call.reply(), command);
      }
    }
  }

  /** All commands if none is named. An unknown name gives a null. */
  private List<@Nullable Command> named(Call call) {

    List<@Nullable Command> commands = new ArrayList<>();
    for (int i = 2; i < call.count(); i++) {
      commands.add(commandTable.calledBy(call.arg(i)));
    }
    if (commands.isEmpty()) {
      commands.addAll(commandTable.allCallable());
    }
    return commands;
  }

  private void list(Call call) {
    Arguments arguments = call.argumentsFrom(2);
    Predicate<Command> filter = arguments.take("FILTERBY") ? parseFilter(arguments) : any -> true;
    arguments.requireEnd();
    call.reply()
        .array(
            commandTable.allCallable().stream()
                .flatMap(
                    command -> Stream.concat(Stream.of(command), command.subcommands().stream()))
                .filter(filter)
                .map(Command::name)
                .toList());
  }

  private static Predicate<Command> parseFilter(Arguments arguments) {
    if (arguments.take("ACLCAT")) {
      String category = "@" + Text.of(arguments.next()).toLowerCase(Locale.ROOT);
      return command -> CommandInfo.categories(command).contains(category);
    }
    if (arguments.take("PATTERN")) {
      Glob glob = Glob.ignoringCase(arguments.next());
      return command -> glob.matches(Text.bytes(command.name()));
    }
    if (arguments.take("MODULE")) {
      byte[] module = arguments.next();
      return command -> Modules.provides(module, command);
    }
    throw CommandError.syntax();
  }

  private void keys(Call call, boolean withFlags) {
    byte[][] request = Arrays.copyOfRange(call.args(), 2, call.count());
    Command command = commandTable.find(request);
    if (command == null) {
      throw CommandError.of("Invalid command specified");
    }
    if (!command.usesKeys()) {
      throw CommandError.of("The command has no key arguments");
    }
    if (!command.accepts(request.length)) {
      throw CommandError.of("Invalid number of arguments specified for command");
    }
    List<KeyUse> uses = KeyUse.in(command, request);
    if (uses.isEmpty() && !command.has(Flag.NO_MANDATORY_KEYS)) {
      throw CommandError.of("Invalid arguments specified for command");
    }
    call.reply().array(uses.size());
    for (KeyUse use : uses) {
      if (withFlags) {
        call.reply().array(2);
      }
      call.reply().bulk(request[use.index()]);
      if (withFlags) {
        CommandInfo.writeWords(call.reply(), use.flags());
      }
    }
  }
}
