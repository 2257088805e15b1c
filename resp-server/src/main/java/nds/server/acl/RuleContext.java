package nds.server.acl;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import nds.server.base.Text;
import nds.server.command.Command;
import nds.server.command.CommandInfo;
import nds.server.command.CommandTable;
import nds.server.config.AccessSettings;
import nds.server.config.Config;
import org.jspecify.annotations.Nullable;

/**
 * Resolves the commands and categories that rules name, once all commands are declared. Commands go
 * by their declared names, whatever {@code rename-command} does.
 */
final class RuleContext {
  /**
   * Rules written for Redis or Valkey may name these, so they are valid whether NDS has them or
   * not.
   */
  private static final Set<String> REDIS_COMMANDS =
      Set.of(
          "asking",
          "cluster",
          "debug",
          "failover",
          "module",
          "pfdebug",
          "pfselftest",
          "readonly",
          "readwrite",
          "restore-asking",
          "clusterscan",
          "trimslots",
          "vadd",
          "vcard",
          "vdim",
          "vemb",
          "vgetattr",
          "vinfo",
          "vismember",
          "vlinks",
          "vrandmember",
          "vrange",
          "vrem",
          "vsetattr",
          "vsim");

  /** The categories and the commands of the modules that come with Redis 8. */
  private static final Pattern MODULE_NAMES =
      Pattern.compile(
          "@(search|timeseries|cms|topk|tdigest)"
              + "|(_?ft|search|ts|timeseries|cms|topk|tdigest)\\.[a-z_|-]+");

  private final Config config;
  private final CommandTable table;
  private final Map<String, List<Command>> byCategory = new HashMap<>();

  RuleContext(Config config, CommandTable table) {
    this.config = config;
    this.table = table;
  }

  /** Takes a name such as "get" or "config|get". */
  @Nullable Command command(String name) {
    return table.named(Text.bytes(name));
  }

  /** Whether the name is that of a command, a subcommand or a category that only Redis has. */
  boolean isOnlyInRedis(String name) {
    return command(name) == null
        && (REDIS_COMMANDS.contains(name.split("\\|", 2)[0])
            || MODULE_NAMES.matcher(name).matches());
  }

  /** Takes a name such as "@read", in lower case. Returns null if there is no such category. */
  @Nullable List<Command> category(String name) {
    if (!CommandInfo.CATEGORIES.contains(name)) {
      return null;
    }
    return byCategory.computeIfAbsent(
        name,
        category ->
            table.allWithSubcommands().stream()
                .filter(command -> CommandInfo.isIn(command, category))
                .toList());
  }

  boolean grantsAllChannelsByDefault() {
    return config.get(AccessSettings.ACL_PUBSUB_DEFAULT).equals("allchannels");
  }
}
