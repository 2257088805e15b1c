package nds.server.session;

import java.util.ArrayList;
import java.util.List;
import nds.server.command.Command;
import nds.server.command.Flag;

/** The commands that a client has queued since MULTI. */
public final class MultiQueue {
  /** A request whose name and arity have been checked. */
  public record Queued(Command command, byte[][] args) {}

  private final List<Queued> queued = new ArrayList<>();
  private long bytes;
  private int flags;
  private boolean spoiled;

  public List<Queued> queued() {
    return queued;
  }

  public long bytes() {
    return bytes;
  }

  /** Whether any of its commands has the flag. */
  public boolean has(Flag flag) {
    return (flags & flag.bit()) != 0;
  }

  public boolean mayReplicate() {
    return queued.stream().anyMatch(request -> request.command.mayReplicate(request.args));
  }

  /** Whether a request was refused, so that EXEC must fail. */
  public boolean isAborted() {
    return spoiled;
  }

  public void add(Command command, byte[][] args) {
    if (!spoiled) {
      queued.add(new Queued(command, args));
      bytes += RequestQueue.bytesOf(args);
      flags |= command.flags;
    }
  }

  public void spoil() {
    spoiled = true;
  }
}
