package nds.server.exec;

import nds.server.command.CommandError;
import org.jspecify.annotations.Nullable;

/** One reason to refuse a request. {@link Checks} asks it outside any transaction. */
public interface Check {
  /** The check of a feature that is switched off. */
  Check NONE = request -> null;

  /** Returns the error to reply with, or null to let the request pass. Its arity is valid. */
  @Nullable CommandError refusal(Request request);
}
