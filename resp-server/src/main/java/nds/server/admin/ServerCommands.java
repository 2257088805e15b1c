package nds.server.admin;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import nds.server.base.Text;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.config.Config;
import nds.server.config.ConfigException;
import nds.server.exec.Busy;
import nds.server.session.Session;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Commands that show and steer the server. */
public final class ServerCommands {
  private static final String ADMIN = "admin noscript loading stale";

  private final Config config;
  private final Busy busy;
  private final Shutdown shutdown;
  private final Runnable resetStats;

  public ServerCommands(Config config, Busy busy, Shutdown shutdown, Runnable resetStats) {
    this.config = config;
    this.busy = busy;
    this.shutdown = shutdown;
    this.resetStats = resetStats;
  }

  public void register(CommandTable table) {
    CommandTable.Group cmds = table.group("server", "");
    cmds.add("shutdown [NOSAVE|SAVE] [NOW] [FORCE] [ABORT]", "Flushes and stops the server.")
        .runs(this::shutdown, ADMIN + " no_multi allow_busy");
    cmds.addContainer("config", "Reads and changes settings.");
    cmds.add("config|get parameter [parameter ...]", "Returns the settings that match.")
        .runs(this::configGet, ADMIN);
    cmds.add(
            "config|set parameter value [parameter value ...]",
            "Changes settings: all of them or none.")
        .runs(this::configSet, ADMIN);
    cmds.add("config|rewrite", "Writes the settings to the file that the server started with.")
        .runs(this::configRewrite, ADMIN);
    cmds.add("config|resetstat", "Sets INFO's counters to zero.").runs(this::resetStats, ADMIN);
  }

  private void shutdown(Call call) {
    List<String> options = new ArrayList<>();
    for (Arguments arguments = call.argumentsFrom(1); arguments.hasNext(); ) {
      options.add(Text.of(arguments.next()).toUpperCase(Locale.ROOT));
    }
    boolean abort = options.contains("ABORT");
    if (!List.of("NOSAVE", "SAVE", "NOW", "FORCE", "ABORT").containsAll(options)
        || (abort && !List.of("ABORT").containsAll(options))
        || (options.contains("SAVE") && options.contains("NOSAVE"))) {
      throw CommandError.syntax();
    }
    if (abort) {
      if (!shutdown.abort()) {
        throw CommandError.of("No shutdown in progress.");
      }
      call.reply().ok();
      return;
    }
    CommandError busyScript = busy.refusal();
    if (busyScript != null && !options.contains("NOSAVE")) {
      throw busyScript;
    }
    call.afterCommit(
        () -> {
          LoggerFactory.getLogger(ServerCommands.class).info("Shutting down at a client's request");
          call.replyLater(
              shutdown.begin(
                  new Shutdown.Options(
                      !options.contains("NOSAVE"),
                      options.contains("SAVE"),
                      options.contains("FORCE"),
                      options.contains("NOW"))),
              stopped -> {
                if (!stopped) {
                  throw CommandError.of("Errors trying to SHUTDOWN. Check logs.");
                }
              });
        });
  }

  private void configGet(Call call) {
    Map<String, String> settings =
        config.matching(Arrays.asList(call.args()).subList(2, call.count()));
    call.reply().map(settings.size());
    settings.forEach(
        (name, value) -> {
          call.reply().bulk(name);
          call.reply().bulk(value.getBytes(UTF_8));
        });
  }

  private void configSet(Call call) {
    if (call.count() % 2 != 0) {
      throw CommandError.syntax();
    }
    List<Map.Entry<String, String>> changes = new ArrayList<>();
    for (int i = 2; i < call.count(); i += 2) {
      String value = new String(call.arg(i + 1), UTF_8);
      if (!Arrays.equals(value.getBytes(UTF_8), call.arg(i + 1))) {
        throw CommandError.of(
            "CONFIG SET failed (possibly related to argument '"
                + Text.quoted(call.arg(i))
                + "') - argument must be valid UTF-8");
      }
      changes.add(Map.entry(new String(call.arg(i), UTF_8), value));
    }
    try {
      config.set(changes, Session.of(call).connection().endpoint().isLocal());
    } catch (ConfigException e) {
      throw asError(e);
    }
    for (Map.Entry<String, String> change : changes) {
      if (!Config.hasEffect(change.getKey())) {
        LoggerFactory.getLogger(ServerCommands.class)
            .warn("CONFIG SET {} is accepted, but has no effect in NDS", change.getKey());
      }
    }
    call.reply().ok();
  }

  private void configRewrite(Call call) {
    Logger log = LoggerFactory.getLogger(ServerCommands.class);
    try {
      config.rewrite();
    } catch (ConfigException e) {
      log.warn("CONFIG REWRITE failed: {}", e.getMessage());
      throw asError(e);
    }
    log.info("CONFIG REWRITE has written {}", config.file().orElseThrow());
    call.reply().ok();
  }

  private static CommandError asError(ConfigException refusal) {
    return CommandError.of(Text.asUtf8(String.valueOf(refusal.getMessage())));
  }

  private void resetStats(Call call) {
    resetStats.run();
    call.reply().ok();
  }
}
