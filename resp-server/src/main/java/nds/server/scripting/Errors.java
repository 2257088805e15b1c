package nds.server.scripting;

import java.util.Map;
import nds.engine.StorageException;
import nds.server.base.Text;
import nds.server.command.CommandError;
import nds.server.stats.ServerStats;

/** Error replies that several parts of this package give. */
final class Errors {
  /** Scripts can make up codes without end, and each would stay in memory. */
  private static final int MAX_COUNTED_CODES = 128;

  private static final int MAX_CODE_LENGTH = 30;

  private Errors() {}

  static CommandError misconfigured(String consequence, StorageException failure) {
    return CommandError.withCode(
        "MISCONF",
        Text.asUtf8(
            consequence + " until a flush succeeds. The last one failed: " + failure.getMessage()));
  }

  /** Counts an error reply for INFO, under its first word if that looks like a code. */
  static void count(ServerStats stats, String reply) {
    Map<String, Long> counts = stats.errors;
    int space = reply.indexOf(' ');
    String code =
        space < 0 || space > MAX_CODE_LENGTH
            ? "ERR"
            : reply.substring(0, space).replaceAll("[#:\r\n]", "_");
    boolean hasRoom = counts.size() < MAX_COUNTED_CODES || counts.containsKey(code);
    counts.merge(hasRoom ? code : "ERR", 1L, Long::sum);
  }
}
