package nds.server.session;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import nds.server.command.Arguments;
import nds.server.command.Command;

/** The commands that a session has queued since MULTI. */
public final class MultiQueue {
  /** A request whose name and arity have been checked. */
  public record Queued(Command command, byte[][] args) {}

  private final List<Queued> queued = new ArrayList<>();

  /** The distinct commands among them, which are few however long the queue is. */
  private final Set<Command> commands = new HashSet<>();

  private long bytes;
  private boolean aborted;

  public List<Queued> queued() {
    return queued;
  }

  public long bytes() {
    return bytes;
  }

  public boolean anyMatch(Predicate<Command> test) {
    return commands.stream().anyMatch(test);
  }

  public boolean mayReplicate() {
    return queued.stream().anyMatch(request -> request.command.mayReplicate(request.args));
  }

  /** Whether a request was refused, so that EXEC must fail. */
  public boolean isAborted() {
    return aborted;
  }

  public void abort() {
    aborted = true;
  }

  public void add(Command command, byte[][] args) {
    if (!aborted) {
      queued.add(new Queued(command, args));
      commands.add(command);
      bytes += Arguments.memoryBytes(args);
    }
  }
}
