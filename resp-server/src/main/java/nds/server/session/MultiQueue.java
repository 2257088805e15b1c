package nds.server.session;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import nds.engine.text.Numbers;
import nds.server.command.Arguments;
import nds.server.command.Command;
import nds.server.command.Flag;

/** The commands that a session has queued since MULTI. */
public final class MultiQueue {
  /** A request whose name and arity have been checked. */
  public record Queued(Command command, byte[][] args) {}

  private final List<Queued> queued = new ArrayList<>();

  /** The distinct commands among them, which are few however long the queue is. */
  private final Set<Command> commands = new HashSet<>();

  private long bytes;
  private boolean aborted;

  /** The database of the last queued SELECT, or a negative number. */
  private int selectedDatabase = -1;

  public List<Queued> queued() {
    return queued;
  }

  /** Returns the database that is selected once the queue has run, if it starts in this one. */
  public int databaseAfter(int first) {
    return selectedDatabase < 0 ? first : selectedDatabase;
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
      if (command.has(Flag.SELECTS_DATABASE) && Numbers.isLong(args[1])) {
        selectedDatabase = (int) Numbers.parseLong(args[1]);
      }
      bytes += Arguments.memoryBytes(args);
    }
  }
}
