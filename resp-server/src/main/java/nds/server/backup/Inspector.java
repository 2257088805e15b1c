package nds.server.backup;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import nds.engine.Engine;
import nds.server.base.BackgroundThreads;
import nds.server.base.CommandThread;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.config.Config;
import nds.server.config.Settings;
import nds.server.resp.ReplyWriter;
import nds.server.session.Connection;
import nds.server.session.Session;
import nds.snapshot.Checkpoint;
import nds.snapshot.Inventory;
import nds.snapshot.Inventory.Listing;
import nds.snapshot.Inventory.Options;
import nds.snapshot.Progress;
import org.jspecify.annotations.Nullable;

/**
 * NDS INSPECT. Another thread reads a checkpoint as an engine of its own, so no client waits for
 * it, and the server's caches do not change. One runs at a time, since each needs memory beyond
 * {@code maxmemory}. Only the command thread uses this class.
 */
public final class Inspector {
  /** One inspection. It ends early once its client has left. */
  private static final class Run implements Progress {
    final Connection client;
    volatile boolean cancelled;

    Run(Connection client) {
      this.client = client;
    }

    @Override
    public void advance(long keys) {
      if (cancelled) {
        throw CommandError.of("the inspection was cancelled");
      }
    }
  }

  private final Config config;
  private final CommandThread thread;
  private final Engine engine;
  private @Nullable Run running;

  public Inspector(Config config, CommandThread thread, Engine engine) {
    this.config = config;
    this.thread = thread;
    this.engine = engine;
  }

  public void register(CommandTable table) {
    table
        .group("server", "")
        .add(
            "nds|inspect [TOP count] [SEPARATOR character] [DEPTH depth]",
            "Counts keys and bytes by database, type and prefix, and lists the largest keys.")
        .runs(this::inspect, "admin noscript no_multi stale");
  }

  public void tick() {
    if (running != null && (running.client.hasHungUp() || running.client.isClosing())) {
      running.cancelled = true;
    }
  }

  /** Does not wait. The next start deletes a checkpoint that remains. */
  public void stop() {
    if (running != null) {
      running.cancelled = true;
    }
  }

  private void inspect(Call call) {
    Options options = parse(new Arguments(call.args(), 2));
    if (running != null) {
      throw CommandError.of("another NDS INSPECT is running: try again when it has ended");
    }
    Run run = new Run(Session.of(call).connection());
    CompletableFuture<Inventory> inventory =
        Checkpoint.take(engine, config.get(Settings.DIR))
            .thenApplyAsync(
                checkpoint -> {
                  try (checkpoint) {
                    return Inventory.of(checkpoint.path(), options, run);
                  }
                },
                task -> BackgroundThreads.named("nds-inspect", task).start())
            .whenCompleteAsync((result, failure) -> running = null, thread::post);
    running = run;
    call.replyWhen(inventory, result -> write(result, call.reply()));
  }

  private static Options parse(Arguments arguments) {
    byte separator = Options.DEFAULT.separator();
    int depth = Options.DEFAULT.depth();
    int top = Options.DEFAULT.top();
    while (arguments.hasNext()) {
      if (arguments.take("TOP")) {
        top = (int) Arguments.toLong(arguments.next(), 0, Options.MAX_TOP);
      } else if (arguments.take("DEPTH")) {
        depth = (int) Arguments.toLong(arguments.next(), 1, Integer.MAX_VALUE);
      } else if (arguments.take("SEPARATOR")) {
        byte[] word = arguments.next();
        if (word.length != 1) {
          throw CommandError.of("SEPARATOR must be one byte");
        }
        separator = word[0];
      } else {
        throw CommandError.syntax();
      }
    }
    return new Options(separator, depth, top);
  }

  private static void write(Inventory inventory, ReplyWriter reply) {
    reply.map(Listing.values().length);
    for (Listing listing : Listing.values()) {
      List<String> columns = listing.columns();
      reply
          .field(listing.label())
          .array(inventory.rows(listing), row -> write(columns, row, reply));
    }
  }

  private static void write(List<String> columns, List<Object> row, ReplyWriter reply) {
    reply.map(columns.size());
    for (int at = 0; at < columns.size(); at++) {
      if (row.get(at) instanceof Long number) {
        reply.field(columns.get(at)).integer(number);
      } else {
        reply.field(columns.get(at)).bulk(row.get(at).toString());
      }
    }
  }
}
