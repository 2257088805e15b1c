package nds.server.metrics;

import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import nds.server.base.CommandThread;
import nds.server.command.CommandError;
import nds.server.exec.Busy;
import nds.server.stats.Condition;
import nds.server.stats.Conditions;
import nds.server.stats.Info;
import org.jspecify.annotations.Nullable;

/** Asks the command thread how it is, from one other thread. */
final class Probe {
  private static final long TIMEOUT_SECONDS = 2;

  /**
   * What the command thread said.
   *
   * @param info null if it could not say
   * @param conditions those that hold, with their messages. Without INFO there is only the reason
   *     for that, and the others are unknown.
   */
  record Reading(@Nullable String info, Map<Condition, String> conditions) {
    boolean isHealthy() {
      return Conditions.isHealthy(conditions);
    }
  }

  private static final Reading SILENCE =
      new Reading(
          null,
          Map.of(
              Condition.UNRESPONSIVE,
              "the command thread has not answered for " + TIMEOUT_SECONDS + " seconds"));

  private final CommandThread thread;
  private final Busy busy;
  private final Info info;
  private CompletableFuture<Reading> answer = CompletableFuture.completedFuture(SILENCE);
  private CompletableFuture<Reading> answerInTime = answer;

  Probe(CommandThread thread, Busy busy, Info info) {
    this.thread = thread;
    this.busy = busy;
    this.info = info;
  }

  /** Completes within the timeout. All who ask while a question is open share its result. */
  CompletableFuture<Reading> read() {
    if (answer.isDone()) {
      CompletableFuture<Reading> next = new CompletableFuture<>();
      thread.execute(() -> readUnlessBusy(next));
      answer = next;
      answerInTime = next.copy().completeOnTimeout(SILENCE, TIMEOUT_SECONDS, TimeUnit.SECONDS);
    }
    return answerInTime;
  }

  /** A posted task would wait for the end of a long script, and so could not name it. */
  private void readUnlessBusy(CompletableFuture<Reading> result) {
    CommandError refusal = busy.refusal();
    if (refusal != null) {
      result.complete(new Reading(null, Map.of(Condition.BUSY_SCRIPT, refusal.reply())));
    } else {
      var unused = result.completeAsync(this::readNode, thread::post);
    }
  }

  private Reading readNode() {
    return new Reading(
        info.render(List.of("default", "commandstats")), info.conditions().current());
  }
}
