package nds.server.command;

/**
 * Parses, looks up, checks, changes, announces and replies. See the package for what it must not
 * do.
 */
@FunctionalInterface
public interface Handler {
  void run(Call call);
}
