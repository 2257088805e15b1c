package nds.server.core;

import java.util.ArrayList;
import java.util.List;

/** The commands that a client has queued since MULTI. */
public final class Transaction {
  /** A request whose name and arity have been checked. */
  public record Queued(Command command, byte[][] args) {}

  private final List<Queued> queued = new ArrayList<>();
  private long bytes;
  private boolean writes;
  private boolean mayReplicate;
  private boolean spoiled;

  public List<Queued> queued() {
    return queued;
  }

  public long bytes() {
    return bytes;
  }

  public boolean writes() {
    return writes;
  }

  boolean mayReplicate() {
    return mayReplicate;
  }

  /** Whether a request was refused, so that EXEC must fail. */
  public boolean isSpoiled() {
    return spoiled;
  }

  void add(Command command, byte[][] args) {
    if (!spoiled) {
      queued.add(new Queued(command, args));
      bytes += RequestQueue.bytesOf(args);
      writes |= command.has(Flag.WRITE);
      mayReplicate |= command.has(Flag.MAY_REPLICATE);
    }
  }

  void spoil() {
    spoiled = true;
  }
}
