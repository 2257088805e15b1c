package nds.tools.files;

import static nds.tools.files.FileCommand.count;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.EnumMap;
import java.util.Map;
import nds.engine.text.Words;
import nds.tools.client.Server;
import nds.tools.restore.KeyRestore;
import nds.tools.restore.KeyRestore.Outcome;

/** Prints what {@code nds restore --into} does. A dry run lists every key. */
final class KeyReport implements KeyRestore.Listener {
  /** A server that refuses this many keys is full or forbids writes, and would refuse the rest. */
  private static final int MAX_FAILURES = 100;

  private final FileCommand command;
  private final boolean dryRun;
  private final Map<Outcome, Long> counts = new EnumMap<>(Outcome.class);
  private int failures;

  KeyReport(FileCommand command, boolean dryRun) {
    this.command = command;
    this.dryRun = dryRun;
  }

  @Override
  public void keyEnded(int database, byte[] key, Outcome outcome) {
    counts.merge(outcome, 1L, Long::sum);
    if (dryRun) {
      String action =
          switch (outcome) {
            case CREATED -> "create";
            case REPLACED -> "replace";
            case EXISTS -> "exists";
            case EXPIRED -> "expired";
          };
      command.print(action + " db" + database + " " + Words.escape(key));
    }
  }

  @Override
  public void keyFailed(int database, byte[] key, String cause) {
    command.reportFailure(
        "cannot restore " + Words.quote(key) + " in database " + database + ": " + cause);
    if (++failures == MAX_FAILURES) {
      throw new UncheckedIOException(
          new IOException(
              "gave up after "
                  + failures
                  + " failures, with "
                  + count(restored(), "key")
                  + " restored"));
    }
  }

  void printSummary(Server server) {
    if (counts.isEmpty() && failures == 0) {
      command.reportFailure("no key matches");
      return;
    }
    command.print(
        "%s %s into %s%s"
            .formatted(
                dryRun ? "Would restore" : "Restored",
                count(restored(), "key"),
                server,
                countOf(Outcome.REPLACED) == 0
                    ? ""
                    : ", replacing " + count(countOf(Outcome.REPLACED), "key")));
    if (countOf(Outcome.EXISTS) > 0) {
      command.print(
          "Left out "
              + count(countOf(Outcome.EXISTS), "key")
              + " that the server has: --replace replaces such keys");
    }
    if (countOf(Outcome.EXPIRED) > 0) {
      command.print(
          "Left out " + count(countOf(Outcome.EXPIRED), "key") + " whose expiry has passed");
    }
  }

  private long restored() {
    return countOf(Outcome.CREATED) + countOf(Outcome.REPLACED);
  }

  private long countOf(Outcome outcome) {
    return counts.getOrDefault(outcome, 0L);
  }
}
