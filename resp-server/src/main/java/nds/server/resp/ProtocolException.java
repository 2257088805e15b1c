package nds.server.resp;

/** Input that cannot be parsed. The client gets "ERR " and the message, and is disconnected. */
public final class ProtocolException extends RuntimeException {
  public ProtocolException(String problem) {
    super("Protocol error: " + problem, null, false, false);
  }
}
