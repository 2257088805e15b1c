package nds.server.cluster;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeoutException;
import java.util.function.Consumer;
import java.util.function.Supplier;
import nds.engine.StorageException;
import nds.server.base.BackgroundThreads;
import nds.server.base.CommandThread;
import nds.server.cluster.member.Member;
import nds.server.cluster.topology.ClusterView;
import nds.server.command.Call;
import nds.server.command.CommandError;
import org.jspecify.annotations.Nullable;

/** Answers a command with the result of work in etcd or on another node. */
final class Replier {
  /** A backstop, since each call of that work has a timeout of its own. */
  private static final long MAX_BLOCKING_MILLIS = 30_000;

  private final CommandThread thread;
  private final Member member;

  Replier(CommandThread thread, Member member) {
    this.thread = thread;
    this.member = member;
  }

  /** Refuses a command whose work needs the command thread, which EXEC and scripts hold. */
  static void requireMayBlock(Call call) {
    if (!call.mayBlock()) {
      throw CommandError.of(
          "'" + call.command().name() + "' cannot do this inside MULTI or a script");
    }
  }

  void okAfter(Call call, Supplier<CompletableFuture<?>> work) {
    this.<@Nullable Object>after(
        call, () -> work.get().thenApply(result -> result), result -> call.reply().ok());
  }

  /**
   * Starts the work after the commit. Inside EXEC, as {@code redis-cli --cluster fix} sends some
   * commands, the whole server waits for it.
   */
  <T extends @Nullable Object> void after(
      Call call, Supplier<CompletableFuture<T>> work, Consumer<T> reply) {
    call.afterCommit(
        () -> {
          CompletableFuture<T> running = work.get();
          if (call.mayBlock()) {
            call.replyLater(onCommandThread(running), reply);
            return;
          }
          T result = join(running);
          if (result instanceof ClusterView view) {
            member.adopt(view.topology());
          }
          reply.accept(result);
        });
  }

  /** Returns a future that completes like this one, but in a task that may use the engine. */
  <T extends @Nullable Object> CompletableFuture<T> onCommandThread(CompletableFuture<T> future) {
    CompletableFuture<T> moved = new CompletableFuture<>();
    var unused =
        future.whenComplete(
            (result, failure) ->
                thread.post(
                    () -> {
                      if (failure == null) {
                        moved.complete(result);
                      } else {
                        moved.completeExceptionally(errorOf(failure));
                      }
                    }));
    return moved;
  }

  private static <T extends @Nullable Object> T join(CompletableFuture<T> future) {
    try {
      return future.get(MAX_BLOCKING_MILLIS, MILLISECONDS);
    } catch (ExecutionException e) {
      throw errorOf(e);
    } catch (TimeoutException | InterruptedException e) {
      throw CommandError.of("no answer in time, so the change may or may not be made");
    }
  }

  private static RuntimeException errorOf(Throwable failure) {
    Throwable cause = BackgroundThreads.unwrap(failure);
    if (cause instanceof CommandError || cause instanceof StorageException) {
      return (RuntimeException) cause;
    }
    return CommandError.from(cause);
  }
}
