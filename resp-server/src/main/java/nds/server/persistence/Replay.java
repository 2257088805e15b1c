package nds.server.persistence;

import io.netty.buffer.UnpooledByteBufAllocator;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.ThreadPoolExecutor;
import nds.engine.Engine;
import nds.engine.StorageException;
import nds.server.Families;
import nds.server.base.EventLoop;
import nds.server.base.Text;
import nds.server.command.Command;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.command.Flag;
import nds.server.config.Config;
import nds.server.config.ScriptingSettings;
import nds.server.config.Setting;
import nds.server.config.Settings;
import nds.server.exec.InnerSession;
import nds.server.exec.Node;
import nds.server.exec.Pause;
import nds.server.resp.ReplyBuffers;
import nds.server.resp.SpillSpace;
import org.jspecify.annotations.Nullable;

/** Runs an AOF's commands on the calling thread, through a node that no client can reach. */
final class Replay {
  private static final int COMMANDS_BETWEEN_CHORES = 32;

  /** The settings that affect the results of commands, or the memory that they may use. */
  private static final List<Setting<?>> INHERITED =
      List.of(
          Settings.MAXMEMORY,
          Settings.HLL_SPARSE_MAX_BYTES,
          Settings.STREAM_NODE_MAX_ENTRIES,
          ScriptingSettings.NDS_SCRIPT_MEMORY);

  /** Redis's commands that belong to services which only a running server has. */
  private static final List<String> OF_SERVICES =
      List.of(
          "save",
          "bgsave",
          "bgrewriteaof",
          "lastsave",
          "replicaof",
          "slaveof",
          "replconf",
          "role",
          "wait",
          "failover",
          "slowlog",
          "latency",
          "monitor");

  /** These would end the load, reach another server, or change the data in ways of their own. */
  private static final Set<String> NEVER_PASSED_OVER =
      Set.of("shutdown", "migrate", "debug", "reset", "nds");

  private final Engine engine;
  private final Node node;
  private final InnerSession client;
  private int commands;

  /**
   * @param directory the engine's
   * @param owner the configuration of the server that will have the data
   * @throws nds.server.config.ConfigException if a {@code rename-command} line is faulty
   */
  Replay(Engine engine, Path directory, Config owner) {
    this.engine = engine;
    // A configuration of its own, since a node listens to the one that it has for ever.
    Config config = Config.defaults();
    config.set(List.of(Map.entry("save", ""), Map.entry("proto-max-bulk-len", "4gb")));
    INHERITED.forEach(setting -> copy(setting, owner, config));
    ReplyBuffers replies =
        new ReplyBuffers(new UnpooledByteBufAllocator(false), new SpillSpace(directory));
    node = new Node(config, engine, new NoEvents(), replies);
    Families.installCommands(node, "none");
    declareServiceCommands(node.commands());
    node.commands().applyRenamesForReplay(owner);
    node.dispatcher().addGate((caller, command, args, place) -> refusal(command));
    node.pause().set(Pause.Reason.REPLICA, true);
    client = new InnerSession(node);
  }

  /** Each file begins in database 0, and perhaps after an RDB that went straight to the engine. */
  void beginFile() {
    node.dataReplaced();
    client.actFor(null);
    client.session().profile().replays = true;
  }

  /**
   * Returns the command's error, or null.
   *
   * @throws StorageException if it is the disk that failed
   */
  @Nullable String run(byte[][] args) {
    if (++commands % COMMANDS_BETWEEN_CHORES == 0 || engine.isSaturated()) {
      // This does the engine's chores, and waits if the disk has fallen behind.
      engine.run(() -> {});
    }
    Command command = node.commands().find(args);
    if (command == null) {
      return node.commands().unknown(args).reply();
    }
    CommandError refusal =
        command.accepts(args.length)
            ? client.refusal(command, args)
            : CommandError.wrongArity(command);
    String error = refusal == null ? errorIn(client.run(command, args)) : refusal.reply();
    if (error != null && error.matches("(IOERR|MISCONF|OOM) .*")) {
      throw new StorageException(error.substring(error.indexOf(' ') + 1));
    }
    return error;
  }

  private static <T> void copy(Setting<T> setting, Config from, Config to) {
    to.put(setting, from.get(setting));
  }

  /** They are declared so that they are known, also when renamed. {@link #refusal} stops them. */
  private static void declareServiceCommands(CommandTable table) {
    for (String name : OF_SERVICES) {
      if (table.named(Text.bytes(name)) == null) {
        table.group("server", "").add(name, "", -1, "admin", call -> call.reply().ok());
      }
    }
  }

  private static @Nullable String errorIn(byte[] reply) {
    return reply.length > 0 && reply[0] == '-' ? Text.of(reply).substring(1).strip() : null;
  }

  /** Redis writes none of these to an AOF, and they reach beyond the data. */
  private static @Nullable CommandError refusal(Command command) {
    String name = command.name();
    boolean beyondData =
        (command.has(Flag.ADMIN) && !command.has(Flag.WRITE))
            || command.has(Flag.UNQUEUED)
            || name.equals("migrate");
    if (!beyondData) {
      return null;
    }
    boolean isHarmless = !NEVER_PASSED_OVER.contains(name.replaceFirst("\\|.*", ""));
    return CommandError.of(
        "'" + name + "' " + (isHarmless ? ReplayErrors.NO_EFFECT_ON_DATA : "has no place here"));
  }

  /** With no connection and nobody waiting, what a node leaves for later is of no use. */
  private static final class NoEvents implements EventLoop {
    private final ScheduledExecutorService dropsAll =
        new ScheduledThreadPoolExecutor(0, new ThreadPoolExecutor.DiscardPolicy());

    NoEvents() {
      dropsAll.shutdown();
    }

    @Override
    public ScheduledExecutorService executor() {
      return dropsAll;
    }

    @Override
    public boolean isBetweenEvents() {
      return false;
    }

    @Override
    public void runBetweenEvents(Runnable task) {}

    @Override
    public void handleReadyEvents() {}
  }
}
