package nds.server.persistence;

import io.netty.buffer.UnpooledByteBufAllocator;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.ThreadPoolExecutor;
import nds.engine.Engine;
import nds.engine.StorageException;
import nds.server.commands.Families;
import nds.server.config.Config;
import nds.server.core.Command;
import nds.server.core.CommandError;
import nds.server.core.CommandThread;
import nds.server.core.Flag;
import nds.server.core.InnerClient;
import nds.server.core.Node;
import nds.server.core.Pause;
import nds.server.core.Text;
import nds.server.protocol.ReplyBuffers;
import nds.server.protocol.SpillSpace;
import org.jspecify.annotations.Nullable;

/** Runs an AOF's commands on the calling thread, through a node that no client can reach. */
final class Replay {
  private static final int COMMANDS_BETWEEN_CHORES = 32;

  private final Engine engine;
  private final Node node;
  private final InnerClient client;
  private final Map<String, String> realNames = new HashMap<>();
  private int commands;

  /** {@code directory} is the engine's. The file may use the names that {@code owner} gives. */
  Replay(Engine engine, Path directory, Config owner) {
    this.engine = engine;
    for (Config.Line rename : owner.repeated("rename-command")) {
      realNames.put(rename.words().get(1).toLowerCase(Locale.ROOT), rename.words().get(0));
    }
    // A configuration of its own, since a node listens to the one that it has for ever.
    Config config = Config.defaults();
    config.set(List.of(Map.entry("save", ""), Map.entry("proto-max-bulk-len", "4gb")));
    ReplyBuffers replies =
        new ReplyBuffers(new UnpooledByteBufAllocator(false), new SpillSpace(directory));
    node = new Node(config, engine, new NoEvents(), replies);
    Families.installCommands(node, "none");
    node.dispatcher().addGate((caller, command, args, place) -> refusal(command));
    node.pause().set(Pause.Reason.REPLICA, true);
    client = new InnerClient(node);
  }

  /** Each file begins in database 0, and perhaps after an RDB that went straight to the engine. */
  void beginFile() {
    node.dataReplaced();
    client.actFor(null);
    client.client().profile().replays = true;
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
    if (!realNames.isEmpty()) {
      String name = Text.of(args[0]);
      args[0] = Text.bytes(realNames.getOrDefault(name.toLowerCase(Locale.ROOT), name));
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

  private static @Nullable String errorIn(byte[] reply) {
    return reply.length > 0 && reply[0] == '-' ? Text.of(reply).substring(1).strip() : null;
  }

  /** Redis writes none of these to an AOF, and they reach beyond the data. */
  private static @Nullable CommandError refusal(Command command) {
    boolean beyondData =
        (command.has(Flag.ADMIN) && !command.has(Flag.WRITE))
            || command.has(Flag.UNQUEUED)
            || command.name().equals("migrate");
    return beyondData ? CommandError.of("'" + command.name() + "' has no place here") : null;
  }

  /** With no connection and nobody waiting, what a node leaves for later is of no use. */
  private static final class NoEvents implements CommandThread {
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
