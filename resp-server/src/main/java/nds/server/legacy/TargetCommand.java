package nds.server.legacy;

import static nds.server.command.KeySpec.foundKeys;
import static nds.server.command.KeySpec.key;

import java.util.Arrays;
import java.util.function.IntConsumer;
import nds.server.command.Call;
import nds.server.command.Command;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.command.Flag;
import nds.server.exec.Batches;
import nds.server.exec.InnerSession;
import nds.server.session.Session;

/** TARGET: runs a command, and then stores its reply, as one batch. */
final class TargetCommand {
  private static final int PREFIX_WORDS = 2;

  private final Batches batches;
  private final InnerSession.Factory innerSessions;
  private final CommandTable table;

  /** The second step, which no request can name. It stores the reply under its key. */
  private final Command storing;

  TargetCommand(Batches batches, InnerSession.Factory innerSessions, CommandTable table) {
    this.batches = batches;
    this.innerSessions = innerSessions;
    this.table = table;
    storing =
        new CommandTable()
            .group("generic", "")
            .add("target key", "")
            .runs(TargetCommand::store, "write skip_monitor skip_slowlog", key(1, "OW update"));
  }

  void declare(Declarations commands) {
    commands
        .group("generic", "@keyspace")
        .add("target key command [arg ...]", "Runs a command, and stores its reply under a key.")
        .carriesRequestAt(PREFIX_WORDS)
        .runs(
            this::begin,
            "write denyoom no_target",
            key(1, "OW update"),
            foundKeys("RW", this::findInnerKeys));
  }

  private void findInnerKeys(byte[][] args, IntConsumer indexes) {
    if (args.length > PREFIX_WORDS) {
      byte[][] request = innerRequest(args);
      Command command = table.find(request);
      if (command != null && command.accepts(request.length) && mayFollow(command)) {
        command.forEachKeyIndex(request, index -> indexes.accept(PREFIX_WORDS + index));
      }
    }
  }

  private void begin(Call call) {
    byte[][] request = innerRequest(call.args());
    Command command = table.find(request);
    if (command == null) {
      throw table.unknown(request);
    }
    if (!mayFollow(command)) {
      throw CommandError.of("TARGET cannot store the reply of '" + command.name() + "'");
    }
    if (!command.accepts(request.length)) {
      throw CommandError.wrongArity(command);
    }
    // If the disk cannot give the target, that must show before the command has changed anything.
    call.db().exists(call.key());
    call.afterCommit(() -> batches.run(Session.of(call), () -> run(call, command, request)));
  }

  private void run(Call call, Command command, byte[][] request) {
    InnerSession<TargetReply> inner = innerSessions.create(new TargetReply());
    inner.actFor(Session.of(call).caller());
    inner.session().select(call.db());
    CommandError refusal = inner.refusal(command, request);
    if (refusal != null) {
      throw Session.of(call).permits(command, request)
          ? refusal
          : CommandError.withCode(
              "NOPERM",
              "this user has no permissions to run the '"
                  + command.name()
                  + "' command on these keys");
    }
    // RESP3 tells a set from a list, but would nest some other replies that RESP2 has flat.
    boolean mayGiveSet = command.group().equals("set") || command.has(Flag.MAY_REPLY_SET);
    inner.reply().setProtocol(mayGiveSet ? 3 : 2);
    CommandError error = inner.run(command, request);
    if (error == null) {
      error = inner.run(storing, new byte[][] {call.arg(0), call.key()});
    }
    if (error != null) {
      throw error;
    }
    call.reply().integer(1);
  }

  /** Runs in the previous command's inner session, whose writer still holds that reply. */
  private static void store(Call call) {
    call.replicateOnlyEffects();
    ((TargetReply) call.reply()).store(call);
  }

  private static boolean mayFollow(Command command) {
    return (command.has(Flag.READONLY) || (command.has(Flag.WRITE) && command.usesKeys()))
        && !command.has(Flag.ADMIN)
        && !command.has(Flag.LONG_RUNNING)
        && !command.has(Flag.NO_TARGET);
  }

  private static byte[][] innerRequest(byte[][] args) {
    return Arrays.copyOfRange(args, PREFIX_WORDS, args.length);
  }
}
