package nds.server.exec;

import nds.server.command.Command;
import nds.server.command.CommandError;
import nds.server.session.Session;
import org.jspecify.annotations.Nullable;

/** Decides whether a command may run. It is asked outside any engine command. */
public interface Check {
  /** Where a request comes from. */
  enum Place {
    /** From a connection; it is about to run, or to be queued if the client is inside MULTI. */
    TOP_LEVEL,
    /** It was queued, and EXEC is about to run it. */
    TRANSACTION,
    /** From an {@link InnerSession}. */
    SCRIPT
  }

  /** Null lets the command pass. The request's arity has been checked. */
  @Nullable CommandError refusal(Session client, Command command, byte[][] args, Place place);
}
