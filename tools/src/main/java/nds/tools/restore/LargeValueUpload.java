package nds.tools.restore;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.TimeUnit;
import nds.engine.Database;
import nds.engine.KeyInfo;
import nds.snapshot.resp.ErrorReply;
import nds.snapshot.rewrite.ValueRewriter;
import nds.tools.client.Replies;
import nds.tools.client.Server;

/**
 * Sends one value that may be larger than the memory of either side. It is built in pieces under a
 * temporary name, which expires if the tool dies, and is then renamed.
 */
final class LargeValueUpload {
  private static final long PIPELINE_BYTES = 256 * 1024;
  private static final String TEMPORARY_TTL_SECONDS = "" + TimeUnit.HOURS.toSeconds(1);

  private final Server target;
  private final long nowMillis;
  private final String temporary = "nds-restore:" + UUID.randomUUID();
  private final List<List<String>> pipeline = new ArrayList<>();
  private long pipelineBytes;
  private boolean isBegun;

  LargeValueUpload(Server target, long nowMillis) {
    this.target = target;
    this.nowMillis = nowMillis;
  }

  /**
   * Returns false if the key exists and may not be replaced. Call it in a transaction.
   *
   * @throws ErrorReply if the server refused a piece
   */
  boolean run(Database database, byte[] key, KeyInfo info, boolean replace) throws IOException {
    try {
      new ValueRewriter(temporary, nowMillis, this::add).write(database, key, info.type());
      long expiry = info.expiresAtMillis();
      send(
          expiry == Database.NO_EXPIRY
              ? List.of("PERSIST", temporary)
              : List.of("PEXPIREAT", temporary, "" + expiry));
      Object renamed =
          target.attempt(replace ? "RENAME" : "RENAMENX", temporary, KeyRestore.text(key));
      return !Replies.text(renamed).equals("0");
    } catch (UncheckedIOException e) {
      throw e.getCause();
    } finally {
      target.attempt("UNLINK", temporary);
    }
  }

  private void add(List<String> command) {
    pipeline.add(command);
    pipelineBytes += command.stream().mapToLong(word -> word.length() + Long.BYTES).sum();
    if (pipelineBytes >= PIPELINE_BYTES) {
      try {
        send(List.of("EXPIRE", temporary, TEMPORARY_TTL_SECONDS));
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
  }

  /**
   * Sends the pipeline with a last command. A temporary key that has no expiry by then is not the
   * one that was begun: somebody has deleted that, and the later pieces have made another.
   */
  private void send(List<String> last) throws IOException {
    pipeline.add(List.of("TTL", temporary));
    pipeline.add(last);
    List<?> replies = target.pipeline(pipeline);
    for (Object reply : replies) {
      if (reply instanceof ErrorReply error) {
        throw error;
      }
    }
    if (isBegun && Replies.text(replies.get(replies.size() - 2)).startsWith("-")) {
      throw new IOException(target + " deleted the temporary key " + temporary + " while it grew");
    }
    isBegun = true;
    pipeline.clear();
    pipelineBytes = 0;
  }
}
