package nds.server.session;

import nds.server.command.Call;
import org.jspecify.annotations.Nullable;

/** A client's name, user and flags. A text that the client has not set is empty. */
public final class ClientProfile {
  public String name = "";
  public String libraryName = "";
  public String libraryVersion = "";
  public boolean noEvict;

  /** Whether its reads leave the order of eviction as it is. */
  public boolean noTouch;

  /** Whether it has sent CLIENT CAPA redirect, and so follows a replica's REDIRECT errors. */
  public boolean followsRedirects;

  /** Whether it has asked with READONLY to read from a replica. */
  public boolean readsFromReplica;

  /** Whether it has sent ASKING, which holds for the next request or MULTI transaction. */
  public boolean asking;

  /** Null for the server's own clients, such as its master, which may do anything. */
  public @Nullable User user;

  /** Whether it has yet to give a password. An I/O thread reads this. */
  public volatile boolean mustAuthenticate;

  /** Whether its commands come from a master or an AOF. Expired keys look alive to them. */
  public boolean replays;

  /** The request that runs the script, if this is a script's inner session. */
  public @Nullable Call script;

  /** Whether it has sent MONITOR. */
  public boolean monitor;

  /** Whether it has sent HIDECONNECTION. */
  public boolean hidden;
}
