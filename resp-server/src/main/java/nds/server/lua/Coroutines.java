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
 * Runs a sandbox's coroutines. LuaJ's interpreter keeps its state on the Java stack, so a coroutine
 * needs a thread from its first resume until it ends, at the latest when the script ends.
 *
 * <p>Only one of the threads runs at a time, and they hand over through semaphores, so nothing else
 * needs a lock. The <i>owner</i> is the thread that started the script.
 */
final class Coroutines {
  private static final int MAX_THREADS = 256;
  private static final int THREADS_BETWEEN_SWEEPS = 32;

  private final LuaSandbox sandbox;
  private final CallStack stack;
  private final Semaphore ownerPermit = new Semaphore(0);
  private final List<Coroutine> started = new ArrayList<>();

  private int sweepAtThreads = THREADS_BETWEEN_SWEEPS;

  /** Null while the owner runs. */
  private @Nullable Coroutine running;

  /** A task that the running coroutine has asked the owner thread to run. */
  private @Nullable Runnable ownerTask;

  Coroutines(LuaSandbox sandbox, CallStack stack) {
    this.sandbox = sandbox;
    this.stack = stack;
  }

  @Nullable Coroutine running() {
    return running;
  }

  /** Runs a coroutine and returns what it yields or returns, or else throws its error. */
  Varargs resume(Coroutine coroutine, Varargs arguments) {
    if (coroutine.status != Coroutine.Status.SUSPENDED) {
      throw stack.runtimeError("cannot resume " + coroutine.statusName() + " coroutine");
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
    if (coroutine == null || stack.top.javaCalls != coroutine.bottom.javaCalls + 1) {
      throw stack.runtimeError("attempt to yield across metamethod/C-call boundary");
    }
    coroutine.passed = copy(results);
    coroutine.status = Coroutine.Status.SUSPENDED;
    permitOf(coroutine.resumer).release();
    return awaitResume(coroutine);
  }

  /** Runs work on the owner thread, since the host's code must not run on a coroutine's. */
  Varargs onOwnerThread(Supplier<Varargs> work) {
    Coroutine coroutine = running;
    if (coroutine == null) {
      return work.get();
    }
    CompletableFuture<Varargs> outcome =
        CompletableFuture.supplyAsync(work, task -> ownerTask = task);
    ownerPermit.release();
    coroutine.permit.acquireUninterruptibly();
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

  /** Visits every coroutine that has a thread, which retains its values even if unreachable. */
  void visitStarted(MemoryScan scan) {
    started.forEach(scan::visit);
  }

  /**
   * Cancels the coroutines that the script can no longer reach. This is safe only during a call:
   * between two instructions, a value may be held only by the interpreter's local variables.
   */
  private void cancelUnreachable() {
    MemoryScan scan = new MemoryScan(stack.meter::step);
    sandbox.visitRoots(scan);
    for (Coroutine active = running; active != null; active = active.resumer) {
      scan.visit(active);
    }
    scan.totalBytes(Long.MAX_VALUE);
    for (Coroutine coroutine : List.copyOf(started)) {
      if (!scan.reached(coroutine)) {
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
      throw stack.runtimeError(
          "too many coroutines: " + MAX_THREADS + " may be unfinished at once");
    }
    Thread thread = new Thread(null, () -> run(coroutine), "lua-coroutine", Coroutine.STACK_BYTES);
    thread.setDaemon(true);
    try {
      thread.start();
    } catch (OutOfMemoryError refused) {
      throw stack.runtimeError("too many coroutines: the system refused another thread");
    }
    coroutine.bottom.javaCalls = stack.top.javaCalls;
    started.add(coroutine);
  }

  private void run(Coroutine coroutine) {
    try {
      Varargs arguments = awaitResume(coroutine);
      StringMethods.use(sandbox.stringLibrary);
      coroutine.passed = stack.call(coroutine.body, arguments);
    } catch (RuntimeException | Error thrown) {
      coroutine.thrown = thrown;
    } finally {
      coroutine.status = Coroutine.Status.DEAD;
      coroutine.bottom.callee = null;
      permitOf(coroutine.resumer).release();
    }
  }

  private static Varargs awaitResume(Coroutine coroutine) {
    coroutine.permit.acquireUninterruptibly();
    if (coroutine.cancelled) {
      throw LuaFailure.abort(NIL);
    }
    Varargs arguments = coroutine.passed;
    coroutine.passed = NONE;
    return arguments;
  }

  /** Copies a list, since LuaJ's may be a view of registers that are still in use. */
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
    CallFrame resumersTop = stack.top;
    setStatus(resumer, Coroutine.Status.NORMAL);
    coroutine.resumer = resumer;
    coroutine.status = Coroutine.Status.RUNNING;
    running = coroutine;
    stack.top = coroutine.top;
    coroutine.permit.release();
    awaitPermit(resumer);
    coroutine.top = stack.top;
    coroutine.resumer = null;
    stack.top = resumersTop;
    running = resumer;
    setStatus(resumer, Coroutine.Status.RUNNING);
    if (coroutine.status == Coroutine.Status.DEAD) {
      started.remove(coroutine);
    }
  }

  private void awaitPermit(@Nullable Coroutine waiter) {
    permitOf(waiter).acquireUninterruptibly();
    // Only the owner thread is woken to run a task.
    while (ownerTask != null) {
      ownerTask.run();
      ownerTask = null;
      permitOf(running).release();
      ownerPermit.acquireUninterruptibly();
    }
  }

  private Semaphore permitOf(@Nullable Coroutine coroutine) {
    return coroutine == null ? ownerPermit : coroutine.permit;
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
