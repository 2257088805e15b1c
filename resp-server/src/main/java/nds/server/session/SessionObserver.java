package nds.server.session;

import nds.server.command.Call;
import nds.server.command.CommandError;

/** Follows one session's commands. Its methods must not use the engine's data. */
public interface SessionObserver {
  /** A command has run, alone or in EXEC or a script, and its events have been delivered. */
  void ran(Call call);

  /** The session, or a script that it runs, has been answered with an error. */
  default void failed(CommandError error) {}

  /**
   * A write or a whole batch of the master has committed, and a flush may start next. Only the
   * master's session hears this, because its writes do not pass through the change log.
   */
  default void writeCommitted() {}

  /** A request has run, or was queued or refused. */
  void requestEnded();
}
