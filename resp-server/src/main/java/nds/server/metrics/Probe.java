package nds.server.metrics;

import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import nds.server.base.CommandThread;
import nds.server.command.CommandError;
import nds.server.exec.Busy;
import nds.server.stats.Condition;
import nds.server.stats.Metric;

/** Fetches the figures and conditions from the command thread, for the metrics port's thread. */
final class Probe {
  private static final long TIMEOUT_SECONDS = 2;

  /** The server's figures, and the conditions that hold with their messages. */
  record Status(PrometheusSink figures, Map<Condition, String> conditions) {
    /** For a command thread that cannot report. All other conditions are then unknown. */
    static Status unavailable(Condition cause, String message) {
      PrometheusSink figures = new PrometheusSink();
      figures
          .sample(Metric.NDS_HEALTHY, 0)
          .sample(Metric.NDS_CONDITION, 1, "condition", cause.label());
      return new Status(figures, Map.of(cause, message));
    }
  }

  private static final Status SILENCE =
      Status.unavailable(
          Condition.UNRESPONSIVE,
          "the command thread has not answered for " + TIMEOUT_SECONDS + " seconds");

  private final CommandThread thread;
  private final Busy busy;
  private final Exposition exposition;
  private CompletableFuture<Status> answer = CompletableFuture.completedFuture(SILENCE);
  private CompletableFuture<Status> answerInTime = answer;

  Probe(CommandThread thread, Busy busy, Exposition exposition) {
    this.thread = thread;
    this.busy = busy;
    this.exposition = exposition;
  }

  /** Completes within the timeout. Requests that overlap share one reading. */
  CompletableFuture<Status> read() {
    if (answer.isDone()) {
      CompletableFuture<Status> next = new CompletableFuture<>();
      thread.execute(() -> readUnlessBusy(next));
      answer = next;
      answerInTime = next.copy().completeOnTimeout(SILENCE, TIMEOUT_SECONDS, TimeUnit.SECONDS);
    }
    return answerInTime;
  }

  /** A posted task would wait for the end of a long script, and so could not name it. */
  private void readUnlessBusy(CompletableFuture<Status> result) {
    CommandError refusal = busy.refusal();
    if (refusal != null) {
      result.complete(Status.unavailable(Condition.BUSY_SCRIPT, refusal.reply()));
    } else {
      var unused =
          CompletableFuture.completedFuture(exposition)
              .thenComposeAsync(Exposition::collect, thread::post)
              .whenComplete(
                  (status, failure) -> {
                    if (failure == null) {
                      result.complete(status);
                    } else {
                      result.completeExceptionally(failure);
                    }
                  });
    }
  }
}
