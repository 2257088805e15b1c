package nds.server.lua;

import static org.luaj.vm2.LuaValue.NIL;
import static org.luaj.vm2.LuaValue.NONE;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.Semaphore;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.luaj.vm2.LuaValue;
import org.luaj.vm2.Varargs;

/**
 * Runs a sandbox's coroutines. LuaJ's interpreter keeps its state on Java's stack, so each needs a
 * thread from its first resume until it ends, which is when the run ends at the latest.
 *
 * <p>Only one of the threads runs at a time, and they pass the turn through semaphores, so nothing
 * else needs a lock. The owner is the thread that began the run.
 */
final class Coroutines {
  private static final int MAX_THREADS = 256;
  private static final int THREADS_BETWEEN_SWEEPS = 32;

  private final LuaSandbox sandbox;
  private final Calls calls;
  private final Semaphore ownersTurn = new Semaphore(0);
  private final List<Coroutine> started = new ArrayList<>();

  private int sweepAtThreads = THREADS_BETWEEN_SWEEPS;

  /** Null while the owner runs. */
  private @Nullable Coroutine running;

  /** What the running coroutine waits for the owner to do. */
  private @Nullable Runnable errand;

  Coroutines(LuaSandbox sandbox, Calls calls) {
    this.sandbox = sandbox;
    this.calls = calls;
  }

  @Nullable Coroutine running() {
    return running;
  }

  /** Runs a coroutine and returns what it yields or returns, or else throws its error. */
  Varargs resume(Coroutine coroutine, Varargs arguments) {
    if (coroutine.status != Coroutine.Status.SUSPENDED) {
      throw calls.fault("cannot resume " + coroutine.statusName() + " coroutine");
    }
    if (!started.contains(coroutine)) {
      start(coroutine);
    }
    coroutine.passed = copy(arguments);
    switchTo(coroutine);
    Varargs results = coroutine.passed;
    Throwable thrown = coroutine.thrown;
    coroutine.passed = NONE;
    coroutine.thrown = null;
    if (thrown != null) {
      throw rethrow(thrown);
    }
    return results;
  }

  /** Suspends the running coroutine, and returns what it is resumed with. */
  Varargs suspend(Varargs results) {
    Coroutine coroutine = running;
    if (coroutine == null || calls.top.javaCalls != coroutine.bottom.javaCalls + 1) {
      throw calls.fault("attempt to yield across metamethod/C-call boundary");
    }
    coroutine.passed = copy(results);
    coroutine.status = Coroutine.Status.SUSPENDED;
    turnOf(coroutine.resumer).release();
    return awaitResume(coroutine);
  }

  /** The host's code never runs on a coroutine's thread. */
  Varargs onOwnerThread(Supplier<Varargs> work) {
    Coroutine coroutine = running;
    if (coroutine == null) {
      return work.get();
    }
    CompletableFuture<Varargs> outcome = CompletableFuture.supplyAsync(work, task -> errand = task);
    ownersTurn.release();
    coroutine.turn.acquireUninterruptibly();
    try {
      return outcome.join();
    } catch (CompletionException e) {
      throw rethrow(Objects.requireNonNull(e.getCause()));
    }
  }

  /** Ends every coroutine that has a thread. */
  void cancelAll() {
    while (!started.isEmpty()) {
      cancel(started.get(started.size() - 1));
    }
    sweepAtThreads = THREADS_BETWEEN_SWEEPS;
  }

  /** A thread keeps its coroutine's values alive, whether or not the script can reach it. */
  void visitStarted(Census census) {
    started.forEach(census::visit);
  }

  /**
   * Ends the coroutines that the script has let go of. This is safe only at a call: between two
   * instructions a value may be in the interpreter's variables alone.
   */
  private void cancelUnreachable() {
    Census census = new Census(calls.meter::step);
    sandbox.visitRoots(census);
    for (Coroutine active = running; active != null; active = active.resumer) {
      census.visit(active);
    }
    census.totalBytes(Long.MAX_VALUE);
    for (Coroutine coroutine : List.copyOf(started)) {
      if (!census.reached(coroutine)) {
        cancel(coroutine);
      }
    }
    sweepAtThreads = Math.min(started.size() + THREADS_BETWEEN_SWEEPS, MAX_THREADS);
  }

  private void start(Coroutine coroutine) {
    if (started.size() >= sweepAtThreads) {
      cancelUnreachable();
    }
    if (started.size() == MAX_THREADS) {
      throw calls.fault("too many coroutines: " + MAX_THREADS + " may be unfinished at once");
    }
    Thread thread = new Thread(null, () -> run(coroutine), "lua-coroutine", Coroutine.STACK_BYTES);
    thread.setDaemon(true);
    try {
      thread.start();
    } catch (OutOfMemoryError refused) {
      throw calls.fault("too many coroutines: the system refused another thread");
    }
    coroutine.bottom.javaCalls = calls.top.javaCalls;
    started.add(coroutine);
  }

  private void run(Coroutine coroutine) {
    try {
      Varargs arguments = awaitResume(coroutine);
      StringMethods.use(sandbox.stringLibrary);
      coroutine.passed = calls.call(coroutine.body, arguments);
    } catch (RuntimeException | Error thrown) {
      coroutine.thrown = thrown;
    } finally {
      coroutine.status = Coroutine.Status.DEAD;
      coroutine.bottom.callee = null;
      turnOf(coroutine.resumer).release();
    }
  }

  private static Varargs awaitResume(Coroutine coroutine) {
    coroutine.turn.acquireUninterruptibly();
    if (coroutine.cancelled) {
      throw LuaFailure.abort(NIL);
    }
    Varargs arguments = coroutine.passed;
    coroutine.passed = NONE;
    return arguments;
  }

  /** A list from LuaJ may be a view of registers, which their function goes on using. */
  private static Varargs copy(Varargs list) {
    LuaValue[] values = new LuaValue[list.narg()];
    Arrays.setAll(values, i -> list.arg(i + 1));
    return LuaValue.varargsOf(values);
  }

  private void cancel(Coroutine coroutine) {
    coroutine.cancelled = true;
    switchTo(coroutine);
    coroutine.thrown = null;
  }

  private void switchTo(Coroutine coroutine) {
    Coroutine resumer = running;
    Frame resumersTop = calls.top;
    setStatus(resumer, Coroutine.Status.NORMAL);
    coroutine.resumer = resumer;
    coroutine.status = Coroutine.Status.RUNNING;
    running = coroutine;
    calls.top = coroutine.top;
    coroutine.turn.release();
    awaitTurn(resumer);
    coroutine.top = calls.top;
    coroutine.resumer = null;
    calls.top = resumersTop;
    running = resumer;
    setStatus(resumer, Coroutine.Status.RUNNING);
    if (coroutine.status == Coroutine.Status.DEAD) {
      started.remove(coroutine);
    }
  }

  private void awaitTurn(@Nullable Coroutine waiter) {
    turnOf(waiter).acquireUninterruptibly();
    // Only the owner is woken for an errand.
    while (errand != null) {
      errand.run();
      errand = null;
      turnOf(running).release();
      ownersTurn.acquireUninterruptibly();
    }
  }

  private Semaphore turnOf(@Nullable Coroutine coroutine) {
    return coroutine == null ? ownersTurn : coroutine.turn;
  }

  private static void setStatus(@Nullable Coroutine coroutine, Coroutine.Status status) {
    if (coroutine != null) {
      coroutine.status = status;
    }
  }

  private static RuntimeException rethrow(Throwable thrown) {
    if (thrown instanceof Error error) {
      throw error;
    }
    return (RuntimeException) thrown;
  }
}
