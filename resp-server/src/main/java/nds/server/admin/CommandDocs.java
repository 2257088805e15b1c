package nds.server.admin;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import nds.server.admin.Parameter.Kind;
import nds.server.command.Command;
import nds.server.command.CommandInfo;
import nds.server.resp.ReplyWriter;

/** COMMAND DOCS, from which redis-cli makes its hints and help. */
final class CommandDocs {
  private static final String KEY_NAMES = "(new|dest|source)?key\\d?|source|destination";

  private final ReplyWriter reply;
  private final int keySpecs;
  private final long keyParameters;
  private int keysWritten;

  private CommandDocs(ReplyWriter reply, Command command, List<Parameter> parameters) {
    this.reply = reply;
    keySpecs = CommandInfo.keySpecCount(command);
    keyParameters = countKeys(parameters);
  }

  static void write(ReplyWriter reply, List<Command> commands) {
    reply.map(commands.size());
    for (Command command : commands) {
      List<Parameter> parameters = SyntaxParser.parse(command.syntax());
      List<Command> subcommands = command.subcommands();
      reply.bulk(command.name());
      reply.map(2 + countOf(parameters) + countOf(subcommands));
      reply.field("summary").bulk(command.summary());
      reply.field("group").bulk(command.group());
      new CommandDocs(reply, command, parameters).writeParameters(parameters);
      if (!subcommands.isEmpty()) {
        reply.bulk("subcommands");
        write(reply, subcommands);
      }
    }
  }

  private void writeParameters(List<Parameter> parameters) {
    if (!parameters.isEmpty()) {
      reply.field("arguments").array(parameters, this::writeParameter);
    }
  }

  private void writeParameter(Parameter parameter) {
    List<String> flags = new ArrayList<>();
    if (parameter.optional()) {
      flags.add("optional");
    }
    if (parameter.repeats()) {
      flags.add("multiple");
    }
    boolean isToken = parameter.kind() == Kind.TOKEN;
    boolean hasKeySpec = isKey(parameter) && keySpecs > 0;
    reply.map(2 + (isToken || hasKeySpec ? 1 : 0) + countOf(flags) + countOf(parameter.parts()));
    reply.field("name").bulk(nameOf(parameter));
    reply.field("type").bulk(typeOf(parameter));
    if (hasKeySpec) {
      reply.field("key_spec_index").integer(nextKeySpecIndex());
    }
    if (isToken) {
      reply.field("token").bulk(parameter.name());
    }
    if (!flags.isEmpty()) {
      reply.bulk("flags");
      CommandInfo.writeWords(reply, flags);
    }
    writeParameters(parameter.parts());
  }

  /**
   * Keys and their specifications are in the same order. The last key has the last one, because
   * SORT has one in between for its patterns.
   */
  private int nextKeySpecIndex() {
    int key = keysWritten++;
    return key > 0 && keysWritten == keyParameters ? keySpecs - 1 : Math.min(key, keySpecs - 1);
  }

  private static boolean isKey(Parameter parameter) {
    return parameter.kind() == Kind.VALUE && parameter.name().matches(KEY_NAMES);
  }

  private static long countKeys(List<Parameter> parameters) {
    return parameters.stream().mapToLong(each -> isKey(each) ? 1 : countKeys(each.parts())).sum();
  }

  private static String nameOf(Parameter parameter) {
    return parameter.parts().isEmpty()
        ? parameter.name().toLowerCase(Locale.ROOT)
        : String.join("_", parameter.parts().stream().map(CommandDocs::nameOf).toList());
  }

  /** The syntax does not say which values are numbers, so those are strings too. */
  private static String typeOf(Parameter parameter) {
    return switch (parameter.kind()) {
      case TOKEN -> "pure-token";
      case VALUE -> isKey(parameter) ? "key" : "string";
      case ONE_OF -> "oneof";
      case BLOCK -> "block";
    };
  }

  /** Returns how many map entries a list takes, since an empty list is left out. */
  private static long countOf(List<?> field) {
    return field.isEmpty() ? 0 : 1;
  }
}
