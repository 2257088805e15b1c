package nds.server;

import java.util.List;

/** The entry point of {@code nds server}. */
public final class ServerMain {
  private ServerMain() {}

  /** Returns the exit code. */
  public static int run(List<String> args) {
    System.err.println("nds: the server is not built yet");
    return 1;
  }
}
