package nds.server.admin;

import java.util.List;
import nds.server.base.Text;
import nds.server.command.Command;
import nds.server.resp.ReplyWriter;
import nds.server.stats.StatsSink;

/**
 * The modules of Redis whose types are built into NDS. Clients look for their names in MODULE LIST,
 * HELLO and INFO before they use the commands.
 */
final class Modules {
  /**
   * @param prefixes how the names of the module's commands begin, in lower case
   */
  private record BuiltIn(String name, List<String> prefixes) {}

  /** The modules that come with Redis have its version, here 8.8.0. */
  private static final int VERSION = 80_800;

  private static final List<BuiltIn> ALL =
      List.of(new BuiltIn("ReJSON", List.of("json.")), new BuiltIn("bf", List.of("bf.", "cf.")));

  private Modules() {}

  static void list(ReplyWriter reply) {
    reply.array(ALL.size());
    for (BuiltIn module : ALL) {
      reply.map(4);
      reply.field("name").bulk(module.name);
      reply.field("ver").integer(VERSION);
      reply.field("path").bulk("");
      reply.field("args").array(0);
    }
  }

  static void report(StatsSink sink) {
    for (BuiltIn module : ALL) {
      sink.add(
          "module",
          "name=%s,ver=%s,api=1,filters=0,usedby=[],using=[],options=[handle-io-errors]"
              .formatted(module.name, VERSION));
    }
  }

  static boolean has(byte[] name) {
    return ALL.stream().anyMatch(module -> module.name.equals(Text.of(name)));
  }

  static boolean provides(byte[] name, Command command) {
    return ALL.stream()
        .filter(module -> module.name.equals(Text.of(name)))
        .flatMap(module -> module.prefixes.stream())
        .anyMatch(command.name()::startsWith);
  }
}
