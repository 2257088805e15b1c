package nds.server.admin;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.time.Instant;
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
import nds.server.stats.Info;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Commands that show and steer the server. */
public final class ServerCommands {
  private static final String ADMIN = "admin noscript loading stale";

  private ServerCommands() {}

  public static void register(CommandTable table, Info info) {
    table
        .group("server", "@dangerous")
        .add(
            "info [section [section ...]]",
            "Reports on the server.",
            -1,
            "loading stale",
            call -> info(call, info));
    CommandTable.Group server = table.group("server", "");
    server.add(
        "time", "Returns the server's clock.", 1, "loading stale fast", ServerCommands::time);
    server.add(
        "shutdown [NOSAVE|SAVE] [NOW] [FORCE] [ABORT]",
        "Flushes and stops the server.",
        -1,
        ADMIN + " no_multi allow_busy",
        ServerCommands::shutdown);
    server.addContainer("config", "Reads and changes settings.");
    server.add(
        "config|get parameter [parameter ...]",
        "Returns the settings that match.",
        -3,
        ADMIN,
        ServerCommands::configGet);
    server.add(
        "config|set parameter value [parameter value ...]",
        "Changes settings: all of them or none.",
        -4,
        ADMIN,
        ServerCommands::configSet);
    server.add(
        "config|rewrite",
        "Writes the settings to the file that the server started with.",
        2,
        ADMIN,
        ServerCommands::configRewrite);
    server.add(
        "config|resetstat", "Sets INFO's counters to zero.", 2, ADMIN, ServerCommands::resetStats);
  }

  private static void info(Call call, Info info) {
    List<String> sections =
        Arrays.stream(call.args())
            .skip(1)
            .map(name -> Text.of(name).toLowerCase(Locale.ROOT))
            .toList();
    call.reply().verbatim("txt", info.render(sections));
  }

  private static void time(Call call) {
    Instant now = Instant.now();
    call.reply().array(2);
    call.reply().bulkLong(now.getEpochSecond());
    call.reply().bulkLong(now.getNano() / 1000);
  }

  private static void shutdown(Call call) {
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
      if (!call.node().shutdown().abort()) {
        throw CommandError.of("No shutdown in progress.");
      }
      call.reply().ok();
      return;
    }
    CommandError busy = call.node().busy().refusal();
    if (busy != null && !options.contains("NOSAVE")) {
      throw busy;
    }
    call.afterCommit(
        () -> {
          LoggerFactory.getLogger(ServerCommands.class).info("Shutting down at a client's request");
          call.replyLater(
              call.node()
                  .shutdown()
                  .begin(
                      !options.contains("NOSAVE"),
                      options.contains("FORCE"),
                      options.contains("NOW")),
              stopped -> {
                if (!stopped) {
                  throw CommandError.of("Errors trying to SHUTDOWN. Check logs.");
                }
              });
        });
  }

  private static void configGet(Call call) {
    Map<String, String> settings =
        call.node().config().matching(Arrays.asList(call.args()).subList(2, call.count()));
    call.reply().map(settings.size());
    settings.forEach(
        (name, value) -> {
          call.reply().bulk(name);
          call.reply().bulk(value.getBytes(UTF_8));
        });
  }

  private static void configSet(Call call) {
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
      call.node().config().set(changes, call.client().endpoint().isLocal());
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

  private static void configRewrite(Call call) {
    Logger log = LoggerFactory.getLogger(ServerCommands.class);
    try {
      call.node().config().rewrite();
    } catch (ConfigException e) {
      log.warn("CONFIG REWRITE failed: {}", e.getMessage());
      throw asError(e);
    }
    log.info("CONFIG REWRITE has written {}", call.node().config().file().orElseThrow());
    call.reply().ok();
  }

  private static CommandError asError(ConfigException refusal) {
    return CommandError.of(Text.asUtf8(String.valueOf(refusal.getMessage())));
  }

  private static void resetStats(Call call) {
    call.node().stats().clear();
    call.node().engine().stats().clear();
    call.reply().ok();
  }
}
