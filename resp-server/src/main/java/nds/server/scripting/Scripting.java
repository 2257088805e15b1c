package nds.server.scripting;

import java.util.function.BooleanSupplier;
import nds.engine.Engine;
import nds.engine.StorageException;
import nds.server.command.CommandTable;
import nds.server.config.Config;
import nds.server.stats.Info;
import nds.server.stats.StatsSink;
import org.slf4j.LoggerFactory;

/** The scripts and function libraries of one server. */
public final class Scripting {
  private final ScriptRunner runner;
  private final Scripts scripts;
  private final FunctionLibraries libraries;
  private final BooleanSupplier isPaused;

  /** {@code isPaused} tells whether writes are paused. */
  public Scripting(Config config, Engine engine, ScriptRunner runner, BooleanSupplier isPaused) {
    this.isPaused = isPaused;
    this.runner = runner;
    scripts = new Scripts(engine, isPaused);
    libraries = new FunctionLibraries(config, engine, runner);
  }

  public void register(CommandTable table, Info info) {
    new ScriptCommands(scripts, runner).register(table, isPaused);
    new FunctionCommands(libraries, runner).register(table);
    info.add("Memory", this::describe);
  }

  /** Drops all that was compiled from stored code, because that code may have changed. */
  public void forgetCompiledCode() {
    scripts.forget();
    libraries.forget();
  }

  private void describe(StatsSink fields) {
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
