package nds.server.exec;

import nds.server.command.Call;

/** Hears of every command that runs, also inside transactions and scripts. */
public interface CommandObserver {
  CommandObserver NONE = new CommandObserver() {};

  /** Its handler has returned or failed. What it left to {@link Call#afterCommit} is yet to run. */
  default void handled(Call call) {}

  /** All of it has run. The time leaves out waiting, and tries that were taken back. */
  default void ended(Call call, long nanos) {}
}
