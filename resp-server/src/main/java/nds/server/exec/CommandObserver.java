package nds.server.exec;

import nds.server.command.Call;

/** Observes every command that runs, also inside EXEC and scripts. */
public interface CommandObserver {
  CommandObserver NONE = new CommandObserver() {};

  /** The handler has returned or failed. Its {@link Call#afterCommit} actions have not run yet. */
  default void handled(Call call) {}

  /** The command has finished. The time leaves out waiting, and tries that were rolled back. */
  default void ended(Call call, long nanos) {}
}
