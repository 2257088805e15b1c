package nds.tools.bench;

import java.io.IOException;
import nds.tools.process.RespClient;

/** Reads a server's INFO. */
final class Info {
  private Info() {}

  static String field(RespClient connection, String section, String name) throws IOException {
    return connection
        .callFor(String.class, "INFO", section)
        .lines()
        .filter(line -> line.startsWith(name + ":"))
        .map(line -> line.substring(name.length() + 1))
        .findFirst()
        .orElseThrow(() -> new IOException("INFO " + section + " has no " + name));
  }
}
