package nds.server;

import io.netty.buffer.UnpooledByteBufAllocator;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.IntUnaryOperator;
import nds.engine.Engine;
import nds.engine.Prefetch;
import nds.engine.StorageException;
import nds.server.admin.DatabaseCommands;
import nds.server.admin.IntrospectionCommands;
import nds.server.admin.MemoryCommands;
import nds.server.admin.StatusCommands;
import nds.server.base.Clock;
import nds.server.changelog.ChangeLog;
import nds.server.command.Command;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.command.Flag;
import nds.server.command.Handler;
import nds.server.config.Config;
import nds.server.config.ScriptingSettings;
import nds.server.config.Setting;
import nds.server.config.Settings;
import nds.server.exec.Batches;
import nds.server.exec.Busy;
import nds.server.exec.Checks;
import nds.server.exec.CommandObserver;
import nds.server.exec.CommandRunner;
import nds.server.exec.InnerSession;
import nds.server.exec.KeyEvents;
import nds.server.exec.Prefetcher;
import nds.server.exec.Request;
import nds.server.exec.Role;
import nds.server.migrate.MigrateCommands;
import nds.server.migrate.TargetConnections;
import nds.server.persistence.Replay;
import nds.server.pubsub.PubSub;
import nds.server.resp.ReplyBuffers;
import nds.server.resp.ReplyWriter;
import nds.server.resp.RespWriter;
import nds.server.resp.SpillSpace;
import nds.server.scripting.ScriptRunner;
import nds.server.scripting.Scripting;
import nds.server.session.SyncBarrier;
import nds.server.stats.Info;
import nds.server.stats.ServerStats;
import nds.server.stats.WaitTimer;
import org.jspecify.annotations.Nullable;

/**
 * Runs the commands of an AOF or of an archived log on the calling thread. It has the commands on
 * data, and no clients or event loop.
 */
public final class CommandReplay implements Replay {
  private static final int COMMANDS_BETWEEN_MAINTENANCE = 32;

  /** The settings that affect the results of commands, or the memory that they may use. */
  private static final List<Setting<?>> INHERITED =
      List.of(
          Settings.MAXMEMORY,
          Settings.HLL_SPARSE_MAX_BYTES,
          Settings.STREAM_NODE_MAX_ENTRIES,
          ScriptingSettings.NDS_SCRIPT_MEMORY);

  /**
   * Commands that concern only a running server. Redis writes none to an AOF, and they are passed
   * over.
   */
  private static final String PASSED_OVER =
      "acl asking auth bgrewriteaof bgsave client cluster commandlog config discard exec failover"
          + " hello hotkeys lastsave latency module monitor multi psync quit readonly readwrite"
          + " replconf replicaof role save slaveof slowlog sync unwatch wait waitaof watch";

  /** These make the load fail, because they would end it or belong to NDS alone. */
  private static final String REFUSED =
      "nds reset shutdown bgsaveto drain hideconnection syncnow delete dictadd dictdel"
          + " dictintersect dictlen dictunion gettype incrset listaddhead listaddtail listgetindex"
          + " listgetrange listlen listmax listmin listpophead listpoptail listsetindex listsort"
          + " matchkeys setifnew target update";

  private final Engine engine;
  private final CommandTable commands = new CommandTable();
  private final Scripting scripting;
  private final InnerSession<?> session;
  private final ChangeLog changeLog = new ChangeLog(0);
  private final Prefetcher prefetcher;
  private int commandCount;

  /** See {@link Replay.Factory#create}. */
  public CommandReplay(Engine engine, Path directory, Config serverConfig) {
    this.engine = engine;
    // The parts listen to their configuration for ever, so they get one of their own.
    Config config = Config.defaults();
    config.set(List.of(Map.entry("proto-max-bulk-len", "4gb")));
    INHERITED.forEach(setting -> copy(setting, serverConfig, config));
    engine.host().setExpiryPaused(true);
    engine.host().allowBlindWritesWhile(() -> true);

    Clock clock = Clock.system();
    ServerStats stats = new ServerStats();
    KeyEvents keyEvents = new KeyEvents();
    WaitTimer waitTimer = new WaitTimer(clock, (event, nanos) -> {});
    prefetcher = new Prefetcher(engine, waitTimer);
    SyncBarrier syncBarrier = new SyncBarrier(engine, waitTimer);
    CommandRunner runner =
        new CommandRunner(
            config, engine, clock, stats, changeLog, keyEvents, syncBarrier, CommandObserver.NONE);
    Batches batches = new Batches(engine.host(), changeLog, keyEvents, () -> {});
    Busy busy = new Busy(() -> {});
    Checks checks = new Checks.Builder().restriction(CommandReplay::refusal).build(engine, busy);
    RespWriter replies =
        new RespWriter(
            new ReplyBuffers(new UnpooledByteBufAllocator(false), new SpillSpace(directory)));
    replies.discard();
    InnerSession.Factory inner = new InnerSession.Factory(runner, checks, commands, stats);
    ScriptRunner scriptRunner =
        new ScriptRunner(config, engine, clock, changeLog, batches, inner, busy, Role.STANDALONE);
    scripting = new Scripting(config, engine, scriptRunner, () -> false);
    session = inner.create(replies);
    session.session().profile().replays = true;

    Info info = new Info();
    DataCommands.register(commands);
    new DatabaseCommands(engine).register(commands);
    new StatusCommands(info, clock).register(commands);

    new PubSub(config, keyEvents).register(commands, info);
    MigrateCommands.register(commands, info, new TargetConnections(config, engine), null);
    scripting.register(commands, info);
    // A script may call these and then write, so they must not fail.
    MemoryCommands.registerUsage(commands);
    new IntrospectionCommands(commands).register();
    declareFailing(PASSED_OVER, CommandReplay::passedOver);
    declareFailing(REFUSED, CommandReplay::refused);
    commands.applyRenamesForReplay(serverConfig);
  }

  @Override
  public void beginFile() {
    scripting.forgetCompiledCode();
    session.actFor(null);
  }

  @Override
  public @Nullable CommandError run(byte[][] args) {
    if (++commandCount % COMMANDS_BETWEEN_MAINTENANCE == 0 || engine.host().isSaturated()) {
      // This does the engine's background work, and waits if the disk has fallen behind.
      engine.run(() -> {});
    }
    Command command = commands.find(args);
    if (command == null) {
      return commands.unknown(args);
    }
    CommandError refusal = session.refusal(command, args);
    CommandError failure = refusal == null ? session.run(command, args) : refusal;
    if (failure != null && failure.kind() == CommandError.Kind.RESOURCE) {
      throw new StorageException(
          ReplyWriter.oneLine(failure.reply()).substring(failure.code().length()).strip());
    }
    return failure;
  }

  @Override
  public @Nullable Command find(byte[][] args) {
    return commands.find(args);
  }

  /** Chooses the database of the commands that follow. */
  public void select(int database) {
    session.session().select(engine.database(database));
  }

  /** Starts to read the cold rows that commands will need, each in the database at its index. */
  public CompletableFuture<?> prefetch(List<byte[][]> upcoming, IntUnaryOperator databases) {
    Prefetch fetch = prefetcher.plan(commands, upcoming, databases);
    return fetch.size() == 0 ? CompletableFuture.completedFuture(null) : fetch.start();
  }

  /** Returns a number that changes when a write commits, before any flush can see that write. */
  public long writeStamp() {
    return changeLog.dbVersion();
  }

  private static <T> void copy(Setting<T> setting, Config from, Config to) {
    to.put(setting, from.get(setting));
  }

  /** Declaring the commands makes them known under their new names too, if they are renamed. */
  private void declareFailing(String names, Function<Command, CommandError> error) {
    Handler fail =
        call -> {
          throw error.apply(call.command());
        };
    for (String name : names.split(" ")) {
      commands.group("server", "").add(name, "").arity(-1).runs(fail, "");
    }
  }

  /** The data stays as it would in Redis, so the load goes on. */
  private static CommandError passedOver(Command command) {
    return CommandError.ofData(
        "'" + command.name() + "' changes no data, and is not run from a file");
  }

  private static CommandError refused(Command command) {
    return CommandError.of("'" + command.name() + "' has no place here");
  }

  /** A file must not reach another server, and there is no connection to subscribe. */
  private static @Nullable CommandError refusal(Request request) {
    Command command = request.command();
    if (command.has(Flag.NO_RETRY)) {
      return refused(command);
    }
    return command.has(Flag.PUBSUB) && command.has(Flag.NOSCRIPT) ? passedOver(command) : null;
  }
}
