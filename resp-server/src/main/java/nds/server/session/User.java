package nds.server.session;

import nds.server.command.Command;

/** The ACL user that a session acts as. */
public interface User {
  String name();

  /** Whether the user may send this request, of whatever arity. Nothing is logged. */
  boolean permits(Command command, byte[][] args, int database);

  /** Whether one of the user's selectors allows both the request and reading every key. */
  boolean permitsWithAllKeys(Command command, byte[][] args, int database);
}
