package nds.server.config;

/**
 * A configuration was refused. The message is one line for the user: at start-up it names the place
 * and the cause, and for CONFIG SET it is the error reply without its "ERR ".
 */
public final class ConfigException extends RuntimeException {
  public ConfigException(String message) {
    super(message);
  }

  ConfigException(String message, Throwable cause) {
    super(message, cause);
  }
}
