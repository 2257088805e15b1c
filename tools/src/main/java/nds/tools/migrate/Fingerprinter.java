package nds.tools.migrate;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import nds.snapshot.resp.ErrorReply;
import nds.tools.client.Replies;
import nds.tools.client.Server;
import org.jspecify.annotations.Nullable;

/** Takes the fingerprints of keys on one server, with a bounded amount of data in flight. */
final class Fingerprinter {
  private static final long ROUND_BYTES = 2 << 20;
  private static final int MANY_ROUNDS = 64;

  private final Server server;
  private final boolean hasFieldExpiries;
  private int rounds;

  Fingerprinter(Server server) throws IOException {
    this.server = server;
    // Without its arguments the command reads nothing, and the error tells whether it exists.
    hasFieldExpiries =
        !(server.attempt("HPEXPIRETIME") instanceof ErrorReply error
            && error.text().startsWith("ERR unknown command"));
  }

  /** Reads keys of the selected database. */
  List<Fingerprint> read(List<String> keys, Guard guard) throws IOException {
    List<ValueReader> readers = open(keys);
    rounds = 0;
    for (List<ValueReader> round = nextRound(readers);
        !round.isEmpty();
        round = nextRound(readers)) {
      guard.check();
      rounds++;
      List<List<String>> commands = round.stream().map(ValueReader::nextCommand).toList();
      List<@Nullable Object> replies = server.pipeline(commands);
      for (int i = 0; i < round.size(); i++) {
        if (replies.get(i) instanceof ErrorReply error && meansChangedKey(error)) {
          round.get(i).tear();
        } else {
          round.get(i).accept(server.require(commands.get(i).get(0), replies.get(i)));
        }
      }
    }
    return readers.stream().map(ValueReader::result).toList();
  }

  /** Whether the last read took so many round trips that it should not be repeated lightly. */
  boolean lastReadWasLarge() {
    return rounds > MANY_ROUNDS;
  }

  private List<ValueReader> open(List<String> keys) throws IOException {
    List<List<String>> commands = new ArrayList<>();
    for (String key : keys) {
      commands.add(List.of("TYPE", key));
      commands.add(List.of("PEXPIRETIME", key));
      commands.add(List.of("MEMORY", "USAGE", key));
    }
    List<@Nullable Object> replies = server.pipeline(commands);
    List<ValueReader> readers = new ArrayList<>();
    for (int i = 0; i < keys.size(); i++) {
      String type = Replies.text(server.require("TYPE", replies.get(3 * i)));
      String expiry = Replies.text(server.require("PEXPIRETIME", replies.get(3 * i + 1)));
      long bytes = replies.get(3 * i + 2) instanceof Long usage ? usage : Long.MAX_VALUE;
      readers.add(new ValueReader(keys.get(i), type, expiry, bytes, hasFieldExpiries));
    }
    return readers;
  }

  private static List<ValueReader> nextRound(List<ValueReader> readers) {
    List<ValueReader> round = new ArrayList<>();
    long bytes = 0;
    for (ValueReader reader : readers) {
      if (!reader.isDone() && bytes < ROUND_BYTES) {
        round.add(reader);
        bytes += reader.nextReplyBytes();
      }
    }
    return round;
  }

  private static boolean meansChangedKey(ErrorReply error) {
    return error.text().matches("(WRONGTYPE|NOGROUP|ERR no such key).*");
  }
}
