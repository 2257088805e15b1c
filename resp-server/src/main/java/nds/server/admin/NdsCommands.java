package nds.server.admin;

import java.util.Arrays;
import java.util.List;
import nds.engine.Engine;
import nds.server.command.Call;
import nds.server.command.CommandTable;
import nds.server.resp.Deferred;

/** The commands of the disk tier. */
public final class NdsCommands {
  private static final String ADMIN = "admin noscript";

  /** A flush inside a transaction would make half of it durable. */
  private static final String FLUSHES = ADMIN + " no_multi";

  private NdsCommands() {}

  public static void register(CommandTable table) {
    CommandTable.Group nds = table.group("server", "");
    nds.addContainer("nds", "Steers the disk tier.");
    nds.add(
        "nds|flush",
        "Answers once all that was written before is durable.",
        2,
        FLUSHES,
        NdsCommands::flush);
    nds.add(
        "nds|evict [key ...]",
        "Flushes, and drops these keys, or all, from memory.",
        -2,
        FLUSHES,
        NdsCommands::evict);
    nds.add(
        "nds|memkeys",
        "Lists the database's keys that are in memory.",
        2,
        ADMIN,
        NdsCommands::keysInMemory);
    nds.add(
        "nds|clearstats",
        "Sets the counters of INFO nds to zero.",
        2,
        ADMIN,
        NdsCommands::clearStats);
  }

  private static void flush(Call call) {
    call.replyWhen(call.node().engine().flush(), durable -> call.reply().ok());
  }

  private static void evict(Call call) {
    Engine engine = call.node().engine();
    List<byte[]> keys = Arrays.asList(call.args()).subList(2, call.count());
    call.replyWhen(
        engine.flush(),
        durable -> {
          if (keys.isEmpty()) {
            engine.evictAll();
          } else {
            engine.evict(call.db().index(), keys);
          }
          call.reply().ok();
        });
  }

  private static void keysInMemory(Call call) {
    Deferred header = call.reply().defer();
    long[] count = {0};
    call.db()
        .forEachKeyInMemory(
            key -> {
              call.reply().bulk(key);
              count[0]++;
            });
    header.array(count[0]);
  }

  private static void clearStats(Call call) {
    call.node().engine().stats().clear();
    call.node().stats().writeStalls = 0;
    call.reply().ok();
  }
}
