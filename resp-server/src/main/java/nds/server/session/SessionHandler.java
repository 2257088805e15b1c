package nds.server.session;

/** What the rest of the server does for a session. */
public interface SessionHandler {
  /** Gives a session its first state, when the client connects or sends RESET. */
  void initialize(Session session);

  /** Runs the session's requests until {@link Connection#nextRequest} returns null. */
  void runRequests(Session session);

  /** Drops all that is kept for a session, when the client leaves or sends RESET. */
  void release(Session session);
}
