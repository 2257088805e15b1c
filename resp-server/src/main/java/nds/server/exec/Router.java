package nds.server.exec;

import nds.server.command.CommandError;
import nds.server.session.Session;

/**
 * The check of cluster mode, which decides whether this node serves a request's keys. Unlike the
 * other checks, it can make a request {@linkplain Request#mayWait wait}.
 */
public interface Router extends Check {
  /** Stands in for a refusal once the session is suspended. The request is dispatched again. */
  CommandError SUSPENDED = CommandError.of("the request waits");

  /** A client's request has run, or was queued or refused. */
  void requestEnded(Session session);
}
