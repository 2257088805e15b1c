package nds.server.exec;

import nds.engine.Engine;
import nds.engine.StorageException;
import nds.server.command.Command;
import nds.server.command.CommandError;
import nds.server.command.ErrorReplies;
import nds.server.command.Flag;
import nds.server.process.ContainerMemory;
import org.jspecify.annotations.Nullable;

/** Every reason to refuse a request before it runs, in the order in which they are tried. */
public final class Checks {
  /** Collects the checks of the features by name. A check that is not set refuses nothing. */
  public static final class Builder {
    private Check restriction = Check.NONE;
    private Check transactionMemory = Check.NONE;
    private Check access = Check.NONE;
    private Check monitor = Check.NONE;
    private @Nullable Router router;
    private Check persistence = Check.NONE;
    private Check replication = Check.NONE;

    /** Limits the commands that this server runs at all, for scripts too. */
    public Builder restriction(Check check) {
      restriction = check;
      return this;
    }

    public Builder transactionMemory(Check check) {
      transactionMemory = check;
      return this;
    }

    public Builder access(Check check) {
      access = check;
      return this;
    }

    public Builder monitor(Check check) {
      monitor = check;
      return this;
    }

    /** Takes null outside cluster mode. */
    public Builder router(@Nullable Router check) {
      router = check;
      return this;
    }

    public Builder persistence(Check check) {
      persistence = check;
      return this;
    }

    public Builder replication(Check check) {
      replication = check;
      return this;
    }

    public Checks build(Engine engine, Busy busy) {
      return new Checks(this, engine, busy);
    }
  }

  final @Nullable Router router;

  private final Engine engine;
  private final Busy busy;
  private final Check restriction;
  private final Check transactionMemory;
  private final Check access;
  private final Check monitor;
  private final Check persistence;
  private final Check replication;

  private Checks(Builder builder, Engine engine, Busy busy) {
    this.engine = engine;
    this.busy = busy;
    restriction = builder.restriction;
    transactionMemory = builder.transactionMemory;
    access = builder.access;
    monitor = builder.monitor;
    router = builder.router;
    persistence = builder.persistence;
    replication = builder.replication;
  }

  /**
   * Returns the first refusal, and counts it. The calls are written out so that the JIT can inline
   * each.
   */
  @SuppressWarnings("ReferenceEquality")
  @Nullable CommandError refusal(Request request) {
    CommandError refusal = arity(request);
    refusal = refusal != null ? refusal : restriction.refusal(request);
    refusal = refusal != null ? refusal : transactionMemory.refusal(request);
    refusal = refusal != null ? refusal : keyLength(request);
    refusal = refusal != null ? refusal : access.refusal(request);
    refusal = refusal != null ? refusal : monitor.refusal(request);
    refusal = refusal != null || router == null ? refusal : router.refusal(request);
    refusal = refusal != null ? refusal : persistence.refusal(request);
    refusal = refusal != null ? refusal : replication.refusal(request);
    refusal = refusal != null ? refusal : busyScript(request);
    refusal = refusal != null ? refusal : disk(request);
    refusal = refusal != null ? refusal : resp2Subscriber(request);
    refusal = refusal != null ? refusal : insideMulti(request);
    if (refusal != null && (router == null || refusal != Router.SUSPENDED)) {
      request.command().stats().rejectedCalls++;
    }
    return refusal;
  }

  /** Whether a temporary condition refuses requests. The master waits until it is over. */
  boolean refusesForNow() {
    return busy.refusal() != null || writeRefusal(/* needsSpace= */ true) != null;
  }

  private static @Nullable CommandError arity(Request request) {
    return request.command().accepts(request.count())
        ? null
        : CommandError.wrongArity(request.command());
  }

  /** Finding the keys is left to the few requests that have a long argument. */
  private static @Nullable CommandError keyLength(Request request) {
    long maxBytes = ContainerMemory.OF_PROCESS.keyBytes();
    if (maxBytes > Integer.MAX_VALUE || !request.command().has(Flag.WRITE)) {
      return null;
    }
    if (!hasArgumentOver(request, maxBytes)
        || request.isReplay()
        || request.command().has(Flag.TAKES_LONG_KEYS)
        || !request.anyKey(each -> each.key().length > maxBytes)) {
      return null;
    }
    return CommandError.ofResource(
        "OOM",
        "a key may have at most "
            + maxBytes
            + " bytes under "
            + ContainerMemory.OF_PROCESS.describe());
  }

  private static boolean hasArgumentOver(Request request, long bytes) {
    for (byte[] argument : request.args()) {
      if (argument.length > bytes) {
        return true;
      }
    }
    return false;
  }

  private @Nullable CommandError busyScript(Request request) {
    return request.origin() == Origin.CLIENT && !request.command().has(Flag.ALLOW_BUSY)
        ? busy.refusal()
        : null;
  }

  /**
   * EXEC is checked as a whole. A script is refused deletions too, or one that moves data would
   * stop halfway.
   */
  private @Nullable CommandError disk(Request request) {
    if (request.origin() == Origin.EXEC || !request.has(Flag.WRITE)) {
      return null;
    }
    if (request.origin() == Origin.INNER) {
      return writeRefusal(/* needsSpace= */ true);
    }
    CommandError refusal = writeRefusal(request.anyCommand(Checks::addsData));
    return refusal != null ? refusal : diskLimit(request);
  }

  /** A script's commands have rules of their own, which depend on its flags. */
  private @Nullable CommandError diskLimit(Request request) {
    return engine.host().diskLimit().isFull() && request.anyCommand(Command::isDeniedWhenFull)
        ? ErrorReplies.atDiskLimit()
        : null;
  }

  /** Returns why the disk cannot take a write now, or null. */
  private @Nullable CommandError writeRefusal(boolean needsSpace) {
    StorageException failure = engine.flushFailure();
    if (failure != null) {
      return ErrorReplies.flushFailing("Writes", failure);
    }
    StorageException full = needsSpace ? engine.growthRefusal() : null;
    return full == null ? null : ErrorReplies.diskFull(full);
  }

  private static boolean addsData(Command command) {
    return command.has(Flag.WRITE)
        && (command.has(Flag.DENYOOM) || command.has(Flag.NEEDS_DISK_SPACE));
  }

  private static @Nullable CommandError resp2Subscriber(Request request) {
    if (request.origin() != Origin.CLIENT
        || !request.session().isResp2Subscriber()
        || request.command().has(Flag.WHILE_SUBSCRIBED)) {
      return null;
    }
    return CommandError.of(
        "Can't execute '"
            + request.command().name()
            + "': only (P|S)SUBSCRIBE / (P|S)UNSUBSCRIBE / PING / QUIT / RESET are allowed in this"
            + " context");
  }

  private static @Nullable CommandError insideMulti(Request request) {
    return request.isToBeQueued() && request.command().has(Flag.NO_MULTI)
        ? CommandError.of("Command not allowed inside a transaction")
        : null;
  }
}
