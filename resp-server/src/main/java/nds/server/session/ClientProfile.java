package nds.server.session;

import nds.server.command.Call;
import org.jspecify.annotations.Nullable;

/** What a client has said about itself. A text that it has not given is empty. */
public final class ClientProfile {
  public String name = "";
  public String libraryName = "";
  public String libraryVersion = "";
  public boolean noEvict;

  /** Null for the server's own clients, such as its master, which may do anything. */
  public @Nullable User user;

  /** Whether it has yet to give a password. */
  public boolean mustAuthenticate;

  /**
   * Whether it repeats what once ran elsewhere, as a master or a file does. No key is due to it.
   */
  public boolean replays;

  /** For a script's inner client: the request that runs the script. */
  public @Nullable Call script;

  /** Whether it has sent MONITOR. */
  public boolean monitor;

  /** Whether it has sent HIDECONNECTION. */
  public boolean hidden;
}
