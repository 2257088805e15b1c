package nds.server.scripting;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import nds.server.base.Text;
import nds.server.command.Call;
import nds.server.command.Command;
import nds.server.command.CommandError;
import nds.server.command.ErrorReplies;
import nds.server.command.Flag;
import nds.server.command.RequestSlot;
import nds.server.config.ClusterSettings;
import nds.server.config.ScriptingSettings;
import nds.server.exec.InnerSession;
import nds.server.resp.ReplyWriter;
import nds.server.session.ClientType;
import nds.server.session.Session;
import nds.server.session.User;
import org.jspecify.annotations.Nullable;
import org.luaj.vm2.LuaTable;
import org.luaj.vm2.LuaValue;
import org.slf4j.LoggerFactory;

/** One run of a script or function: the commands that it may call, and how it can be stopped. */
final class ScriptRun {
  private static final long SERVE_INTERVAL_NANOS = MILLISECONDS.toNanos(1);

  private final ScriptRunner runner;
  private final Call call;
  private final Program program;
  private final InnerSession<LuaReply> inner;
  private final LuaReply reply;
  private final boolean readOnly;
  private final long memoryBytes;
  private final long startNanos;

  /** Whether all its keys must lie in one hash slot, and that slot once it is known. */
  private final boolean staysInSlot;

  private int slot;

  /** The elapsed time at which other clients are next answered. */
  private long serveAtNanos;

  private boolean slow;
  private boolean wrote;
  private boolean killed;
  private boolean repeatable;
  private CommandError.Kind lastErrorKind = CommandError.Kind.OTHER;

  /** {@code mayBeRepeated} is false if replicas must get the effects instead of the script. */
  ScriptRun(
      ScriptRunner runner,
      Call call,
      Program program,
      InnerSession<LuaReply> inner,
      boolean mayBeRepeated) {
    this.runner = runner;
    this.call = call;
    this.program = program;
    this.inner = inner;
    startNanos = runner.clock.nanos();
    readOnly = call.command().has(Flag.READONLY) || program.has(ScriptFlag.NO_WRITES);
    repeatable = mayBeRepeated;
    staysInSlot =
        call.setting(ClusterSettings.ENABLED)
            && program.flags() != null
            && !program.has(ScriptFlag.ALLOW_CROSS_SLOT_KEYS);
    slot = staysInSlot ? RequestSlot.of(call.command(), call.args()) : 0;
    memoryBytes = runner.memoryBytesFor(call);
    reply = inner.reply();
    reply.setLimitBytes(memoryBytes);
    long thresholdMillis = call.setting(ScriptingSettings.BUSY_REPLY_THRESHOLD);
    serveAtNanos = thresholdMillis == 0 ? Long.MAX_VALUE : MILLISECONDS.toNanos(thresholdMillis);
  }

  Program program() {
    return program;
  }

  byte[][] request() {
    return call.args();
  }

  long memoryBytes() {
    return memoryBytes;
  }

  long durationMillis() {
    return NANOSECONDS.toMillis(elapsedNanos());
  }

  /** Whether it has written, and running it again on a replica would write the same. */
  boolean canReplicateVerbatim() {
    return wrote && repeatable;
  }

  CommandError.Kind lastErrorKind() {
    return lastErrorKind;
  }

  int protocol() {
    return reply.protocol();
  }

  void setProtocol(int version) {
    reply.setProtocol(version);
  }

  /** Replicates the effects, even if replicas could run the script themselves. */
  void replicateEffects() {
    repeatable = false;
  }

  void setReplicated(boolean replicated) {
    repeatable = false;
    runner.changeLog.setMuted(!replicated);
  }

  /** Returns whether the caller's user may send the request, or null if it names no command. */
  @Nullable Boolean permits(byte[][] args) {
    repeatable = false;
    Command command = inner.session().commands().find(args);
    return command == null ? null : permits(command, args);
  }

  /** Runs a command and returns its error, or null. After null, call {@link #takeReply}. */
  @Nullable LuaTable execute(byte[][] args) {
    checkTime();
    CommandError error = runOrRefuse(args);
    if (error == null) {
      return null;
    }
    repeatable = false;
    lastErrorKind = error.kind();
    reply.clear();
    if (isFromMaster()) {
      // The whole script is rolled back, so pcall must not let it go on.
      throw ErrorTables.abort("a command of the master's script failed");
    }
    return ErrorTables.counted(ReplyWriter.oneLine(error.reply()));
  }

  LuaValue takeReply() {
    LuaValue value = reply.build();
    reply.clear();
    return value;
  }

  boolean isFromMaster() {
    return Session.of(call).type() == ClientType.MASTER;
  }

  private @Nullable CommandError runOrRefuse(byte[][] args) {
    Command command = inner.session().commands().find(args);
    if (command == null) {
      String name = isFromMaster() ? ": " + Text.quoted(args[0]) : "";
      return inner.refuse(CommandError.of("Unknown Redis command called from script" + name));
    }
    CommandError refusal = refusal(command, args);
    if (refusal == null && staysInSlot) {
      refusal = slotRefusal(command, args);
    }
    if (refusal != null) {
      return inner.refuse(refusal);
    }
    wrote |= command.has(Flag.WRITE);
    CommandError error = inner.run(command, args);
    if (reply.isOverLimit()) {
      reply.clear();
      throw ErrorTables.abort(
          "not enough memory: the reply of '" + command.name() + "' exceeds nds-script-memory");
    }
    repeatable = repeatable && error == null && command.has(Flag.REPEATABLE, args);
    return error;
  }

  /**
   * Answers other clients if the run has lasted too long, and aborts the run after a KILL or a
   * shutdown.
   */
  void checkTime() {
    if (elapsedNanos() >= serveAtNanos && !killed && !runner.engine.host().isClosed()) {
      if (!slow) {
        slow = true;
        LoggerFactory.getLogger(ScriptRun.class)
            .warn(
                "Slow script detected: {} has run for {} ms. {} KILL may stop it.",
                program.name(),
                durationMillis(),
                program.kind());
      }
      runner.busy.serveOthers(program.kind().busy());
      serveAtNanos = elapsedNanos() + SERVE_INTERVAL_NANOS;
    }
    if (runner.engine.host().isClosed()) {
      throw ErrorTables.abort("The server is shutting down");
    }
    if (killed) {
      throw ErrorTables.abort("Script killed by user with SCRIPT KILL...");
    }
  }

  /** For SCRIPT KILL and FUNCTION KILL, which arrive during {@link #checkTime}. */
  void kill(Program.Kind kind) {
    if (call.isReplay()) {
      throw CommandError.withCode(
          "UNKILLABLE",
          "The busy script was sent by a master instance in the context of replication and cannot"
              + " be killed.");
    }
    if (wrote) {
      throw CommandError.withCode(
          "UNKILLABLE",
          "Sorry the script already executed write commands against the dataset. You can either"
              + " wait the script termination or kill the server in a hard way using the SHUTDOWN"
              + " NOSAVE command.");
    }
    if (kind != program.kind()) {
      throw program.kind().busy();
    }
    killed = true;
    LoggerFactory.getLogger(ScriptRun.class).warn("{} KILL has stopped {}", kind, program.name());
  }

  private boolean permits(Command command, byte[][] args) {
    User user = Session.of(call).profile().user;
    return user == null || user.permits(command, args, inner.session().database().index());
  }

  private @Nullable CommandError refusal(Command command, byte[][] args) {
    CommandError own = ownRefusal(command, args);
    boolean writesInReadOnly = readOnly && command.mayReplicate(args);
    // Of the server's checks, only ACL takes precedence over the refusal of a read-only script.
    if (own == null && (!writesInReadOnly || !permits(command, args))) {
      CommandError fromChecks = inner.refusal(command, args);
      if (fromChecks != null || !writesInReadOnly) {
        return fromChecks;
      }
    }
    command.stats().rejectedCalls++;
    return own != null
        ? own
        : CommandError.of("Write commands are not allowed from read-only scripts.");
  }

  private @Nullable CommandError slotRefusal(Command command, byte[][] args) {
    int joined = RequestSlot.join(slot, RequestSlot.of(command, args));
    if (joined == RequestSlot.SEVERAL) {
      command.stats().rejectedCalls++;
      return CommandError.of("Script attempted to access keys that do not hash to the same slot");
    }
    slot = joined;
    return null;
  }

  private @Nullable CommandError ownRefusal(Command command, byte[][] args) {
    if (!command.accepts(args.length)) {
      return CommandError.of("Wrong number of args calling Redis command from script");
    }
    if (command.has(Flag.NOSCRIPT) || command.has(Flag.NO_MULTI)) {
      return CommandError.of("This Redis command is not allowed from script");
    }
    if (runner.role.isStale() && !command.has(Flag.STALE)) {
      return CommandError.of("Can not execute the command on a stale replica");
    }
    // A script that has written goes on, or it would stop halfway.
    if (command.isDeniedWhenFull()
        && !(wrote || readOnly || call.isReplay() || program.has(ScriptFlag.ALLOW_OOM))
        && call.diskLimit().isFull()) {
      return ErrorReplies.atDiskLimit();
    }
    return null;
  }

  private long elapsedNanos() {
    return runner.clock.nanos() - startNanos;
  }
}
