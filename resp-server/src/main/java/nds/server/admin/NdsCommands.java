package nds.server.admin;

import java.util.List;
import nds.engine.Engine;
import nds.server.command.Call;
import nds.server.command.CommandTable;
import nds.server.resp.Deferred;
import nds.server.stats.ServerStats;

/** The commands of the disk tier. */
public final class NdsCommands {
  private static final String ADMIN = "admin noscript";

  /** A flush inside a batch would make half of the batch durable. */
  private static final String FLUSHES = ADMIN + " no_multi";

  private final Engine engine;
  private final ServerStats stats;

  public NdsCommands(Engine engine, ServerStats stats) {
    this.engine = engine;
    this.stats = stats;
  }

  public void register(CommandTable table) {
    CommandTable.Group cmds = table.group("server", "");
    cmds.addContainer("nds", "Steers the disk tier.");
    cmds.add("nds|flush", "Answers once all that was written before is durable.")
        .runs(this::flush, FLUSHES + " needs_freezer");
    cmds.add("nds|evict [key ...]", "Flushes, and drops these keys, or all, from memory.")
        .runs(this::evict, FLUSHES);
    cmds.add("nds|memkeys", "Lists the database's keys that are in memory.")
        .runs(NdsCommands::keysInMemory, ADMIN);
    cmds.add("nds|clearstats", "Sets the counters of INFO nds to zero.")
        .runs(this::clearStats, ADMIN);
  }

  private void flush(Call call) {
    call.replyWhen(engine.flush(), durable -> call.reply().ok());
  }

  private void evict(Call call) {

    List<byte[]> keys = call.listFrom(2);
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

  private void clearStats(Call call) {
    engine.stats().clear();
    stats.writeStalls = 0;
    call.reply().ok();
  }
}
