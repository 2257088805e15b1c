package nds.server.admin;

import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.command.Handler;
import nds.server.command.Tip;

/** MODULE, which lists the built-in modules and can load no others. */
public final class ModuleCommands {
  private static final String LOADS_MODULES = "admin noscript no_async_loading";

  private ModuleCommands() {}

  public static void register(CommandTable table) {
    CommandTable.Group cmds = table.group("server", "");
    String cannotLoad = "Is refused, since NDS cannot load modules.";
    Handler load = failing("NDS cannot load modules, whatever enable-module-command says");
    cmds.addContainer("module", "Commands about modules.");
    cmds.add("module|list", "Lists the modules of Redis whose types are built in.")
        .tips(Tip.ANY_ORDER)
        .runs(call -> Modules.list(call.reply()), "admin noscript");
    cmds.add("module|load path [arg ...]", cannotLoad).runs(load, LOADS_MODULES);
    cmds.add("module|loadex path [arg ...]", cannotLoad).runs(load, LOADS_MODULES);
    cmds.add("module|unload name", "Is refused, since the modules are built in.")
        .runs(ModuleCommands::unload, LOADS_MODULES);
  }

  private static void unload(Call call) {
    throw CommandError.of(
        "Error unloading module: "
            + (Modules.has(call.arg(2))
                ? "the module can't be unloaded"
                : "no such module with that name"));
  }

  private static Handler failing(String message) {
    return call -> {
      throw CommandError.of(message);
    };
  }
}
