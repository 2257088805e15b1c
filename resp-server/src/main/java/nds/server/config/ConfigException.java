package nds.server.config;

import java.util.List;

/**
 * A configuration was refused. The message is one line for the user: at start-up it names the place
 * and the cause, and for CONFIG SET it is the error reply without its "ERR ".
 */
public final class ConfigException extends RuntimeException {
  private final List<String> faults;

  public ConfigException(String message) {
    this(List.of(message));
  }

  ConfigException(List<String> faults) {
    super(String.join("; ", faults));
    this.faults = List.copyOf(faults);
  }

  ConfigException(String message, Throwable cause) {
    super(message, cause);
    faults = List.of(message);
  }

  /** Returns a line for each of the mistakes that the message joins. */
  public List<String> faults() {
    return faults;
  }
}
