package nds.server.scripting;

import nds.engine.StorageException;
import nds.server.exec.Node;
import nds.server.stats.Info;
import org.slf4j.LoggerFactory;

/** Joins this package to a node. */
public final class Scripting {
  private Scripting() {}

  public static void install(Node node, Info info) {
    Runner runner = new Runner(node);
    Scripts scripts = new Scripts(node.engine());
    Libraries libraries = new Libraries(node, runner);
    new ScriptCommands(scripts, runner).register(node.commands(), node.pause());
    new FunctionCommands(libraries, runner).register(node.commands());
    Runnable forgetCompiledCode =
        () -> {
          scripts.forget();
          libraries.forget();
        };
    node.onDataReplaced(forgetCompiledCode);
    node.dispatcher().onGroupRolledBack(forgetCompiledCode);
    info.add("Memory", fields -> describe(fields, scripts, libraries));
  }

  private static void describe(Info.Fields fields, Scripts scripts, Libraries libraries) {
    try {
      fields
          .add("number_of_cached_scripts", scripts.count())
          .add("number_of_functions", libraries.functionCount())
          .add("number_of_libraries", libraries.all().size());
    } catch (StorageException e) {
      // INFO is needed most when the disk fails.
      LoggerFactory.getLogger(Scripting.class).warn("Cannot count scripts: {}", e.getMessage());
    }
    long totalBytes = scripts.cachedBytes() + libraries.cachedBytes();
    fields
        .addBytes("used_memory_lua", scripts.cachedBytes())
        .add("used_memory_vm_eval", scripts.cachedBytes())
        .add("used_memory_scripts_eval", scripts.cachedBytes())
        .add("used_memory_vm_functions", libraries.cachedBytes())
        .add("used_memory_functions", libraries.cachedBytes())
        .addBytes("used_memory_vm_total", totalBytes)
        .addBytes("used_memory_scripts", totalBytes);
  }
}
