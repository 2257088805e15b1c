package nds.server.command;

/**
 * Runs one command: parses, looks up, checks, changes, notifies and replies. It may be rolled back
 * and run again, as the package comment explains.
 */
@FunctionalInterface
public interface Handler {
  void run(Call call);
}
