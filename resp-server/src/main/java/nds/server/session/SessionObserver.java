package nds.server.session;

import nds.server.command.Call;
import nds.server.command.CommandError;

/** Follows one client's commands. It must not use the engine. */
public interface SessionObserver {
  /** A command has run, alone or in a transaction, and its events have been delivered. */
  void ran(Call call);

  /** The client, or a script that it runs, has been answered with an error. */
  default void failed(CommandError error) {}

  /** A request has run, or was queued or refused. */
  void requestEnded();
}
