package nds.server.metrics;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import nds.engine.StorageException;
import nds.server.config.Config;
import nds.server.config.PersistenceSettings;
import nds.server.config.Settings;
import nds.server.core.CommandError;
import nds.server.core.Node;
import nds.server.info.Info;
import nds.server.info.InfoText;
import org.jspecify.annotations.Nullable;

/** Asks the command thread how it is, from one other thread. */
final class Probe {
  private static final long TIMEOUT_SECONDS = 2;

  /**
   * What the command thread said.
   *
   * @param info null if it could not say
   * @param fault null if the server is healthy
   */
  record Reading(@Nullable String info, @Nullable String fault) {}

  private static final Reading SILENCE =
      new Reading(null, "the command thread has not answered for " + TIMEOUT_SECONDS + " seconds");

  private final Node node;
  private final Info info;
  private CompletableFuture<Reading> answer = CompletableFuture.completedFuture(SILENCE);
  private CompletableFuture<Reading> answerInTime = answer;

  Probe(Node node, Info info) {
    this.node = node;
    this.info = info;
  }

  /** Completes within the timeout. All who ask while a question is open share its result. */
  CompletableFuture<Reading> read() {
    if (answer.isDone()) {
      CompletableFuture<Reading> next = new CompletableFuture<>();
      node.thread().execute(() -> readUnlessBusy(next));
      answer = next;
      answerInTime = next.copy().completeOnTimeout(SILENCE, TIMEOUT_SECONDS, TimeUnit.SECONDS);
    }
    return answerInTime;
  }

  /** A posted task would wait for the end of a long script, and so could not name it. */
  private void readUnlessBusy(CompletableFuture<Reading> result) {
    CommandError busy = node.busy().refusal();
    if (busy != null) {
      result.complete(new Reading(null, busy.reply()));
    } else {
      var unused = result.completeAsync(this::readNode, node::post);
    }
  }

  private Reading readNode() {
    String text = info.render(List.of("default", "commandstats"));
    StorageException failure = node.engine().flushFailure();
    if (failure != null) {
      return new Reading(text, "flushes fail: " + failure.getMessage());
    }
    boolean savesFail = failedSaveStopsWrites() && InfoMetrics.lastSaveFailed(InfoText.parse(text));
    return new Reading(text, savesFail ? "saves fail, so writes are refused: see the log" : null);
  }

  private boolean failedSaveStopsWrites() {
    Config config = node.config();
    return !config.get(Settings.NDS)
        && !config.get(Settings.SAVE).isEmpty()
        && config.get(PersistenceSettings.STOP_WRITES_ON_BGSAVE_ERROR);
  }
}
