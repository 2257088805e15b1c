package nds.server.core;

/** What a client has said about itself. A text that it has not given is empty. */
public final class ClientProfile {
  public String name = "";
  public String libraryName = "";
  public String libraryVersion = "";
  public boolean noEvict;
}
