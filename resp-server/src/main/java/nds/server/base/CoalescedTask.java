package nds.server.base;

import java.util.concurrent.Executor;

/** A task that runs once for all the requests made before it starts. One thread makes them. */
public final class CoalescedTask {
  private final Executor executor;
  private final Runnable run;
  private volatile boolean scheduled;

  public CoalescedTask(Executor executor, Runnable task) {
    this.executor = executor;
    run =
        () -> {
          scheduled = false;
          task.run();
        };
  }

  public void schedule() {
    if (!scheduled) {
      scheduled = true;
      executor.execute(run);
    }
  }
}
