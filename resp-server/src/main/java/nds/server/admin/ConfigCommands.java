package nds.server.admin;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import nds.server.base.Text;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.command.Tip;
import nds.server.config.Config;
import nds.server.config.ConfigException;
import nds.server.session.Session;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** CONFIG. */
public final class ConfigCommands {
  private static final String ADMIN = "admin noscript loading stale";

  private final Config config;

  private final Runnable resetStats;

  public ConfigCommands(Config config, Runnable resetStats) {
    this.config = config;

    this.resetStats = resetStats;
  }

  public void register(CommandTable table) {
    CommandTable.Group cmds = table.group("server", "");
    cmds.addContainer("config", "Reads and changes settings.");
    cmds.add("config|get parameter [parameter ...]", "Returns the settings that match.")
        .runs(this::get, ADMIN);
    cmds.add(
            "config|set parameter value [parameter value ...]",
            "Changes settings: all of them or none.")
        .tips(Tip.ALL_NODES, Tip.ALL_SUCCEEDED)
        .secrets(ConfigCommands::isSecretValue)
        .runs(this::set, ADMIN);
    cmds.add("config|rewrite", "Writes the settings to the file that the server started with.")
        .tips(Tip.ALL_NODES, Tip.ALL_SUCCEEDED)
        .runs(this::rewrite, ADMIN);
    cmds.add("config|resetstat", "Sets INFO's counters to zero.")
        .tips(Tip.ALL_NODES, Tip.ALL_SUCCEEDED)
        .runsAndRepliesOk(call -> resetStats.run(), ADMIN);
  }

  private void get(Call call) {
    Map<String, String> settings = config.matching(call.listFrom(2));
    call.reply().map(settings.size());
    settings.forEach(
        (name, value) -> {
          call.reply().bulk(name);
          call.reply().bulk(value.getBytes(UTF_8));
        });
  }

  private void set(Call call) {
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
      throw CommandError.from(e);
    }
    for (Map.Entry<String, String> change : changes) {
      if (!Config.hasEffect(change.getKey())) {
        LoggerFactory.getLogger(ConfigCommands.class)
            .warn("CONFIG SET {} is accepted, but has no effect in NDS", change.getKey());
      }
    }
    call.reply().ok();
  }

  private void rewrite(Call call) {
    Logger log = LoggerFactory.getLogger(ConfigCommands.class);
    try {
      config.rewrite();
    } catch (ConfigException e) {
      log.warn("CONFIG REWRITE failed: {}", e.getMessage());
      throw CommandError.from(e);
    }
    log.info("CONFIG REWRITE has written {}", config.file().orElseThrow());
    call.reply().ok();
  }

  private static boolean isSecretValue(byte[][] args, int index) {
    return index >= 3
        && (Config.isSecret(Text.quoted(args[index - 1], 64))
            || Text.is(args[index - 1], "masteruser"));
  }
}
