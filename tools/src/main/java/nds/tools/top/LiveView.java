package nds.tools.top;

import java.io.IOException;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import nds.server.process.Signals;
import nds.tools.top.Terminal.Size;

/** Redraws the screen at each sample and each resize, until the user quits. */
final class LiveView {
  private static final int CTRL_D = 4;

  /** A task that another thread posts to the drawing thread. */
  private interface Event {
    void apply() throws IOException;
  }

  private final BlockingQueue<Event> events = new LinkedBlockingQueue<>(16);
  private final String serverName;
  private final SampleHistory history;
  private final boolean unicode;
  private final boolean colour;
  private Size size = Size.USUAL;
  private boolean quit;

  LiveView(String serverName, SampleHistory history, boolean unicode, boolean colour) {
    this.serverName = serverName;
    this.history = history;
    this.unicode = unicode;
    this.colour = colour;
  }

  void run(Sampler sampler, long intervalMillis) throws IOException, InterruptedException {
    try (Terminal terminal = new Terminal()) {
      Event resize = () -> size = terminal.size();
      Signals.handle("WINCH", () -> post(resize));
      resize.apply();
      inBackground("nds-top-keys", this::awaitQuit);
      inBackground("nds-top-samples", () -> sample(sampler, intervalMillis));
      while (!quit) {
        Canvas canvas = new Canvas(size.columns(), size.rows(), unicode);
        Frame.draw(canvas, serverName, history);
        canvas.writeInCorner("q quits", Canvas.Style.FAINT);
        terminal.show(canvas.lines(colour));
        events.take().apply();
      }
    }
  }

  private void awaitQuit() {
    try {
      int key;
      do {
        key = System.in.read();
      } while (key >= 0 && key != 'q' && key != 'Q' && key != CTRL_D);
    } catch (IOException hungUp) {
      // A terminal that hangs up also ends the view.
    }
    post(() -> quit = true);
  }

  private void sample(Sampler sampler, long intervalMillis) {
    try {
      while (true) {
        Thread.sleep(intervalMillis);
        try {
          ServerSample sample = sampler.take();
          post(() -> history.add(sample));
        } catch (IOException e) {
          post(() -> history.addFailure(String.valueOf(e.getMessage())));
        }
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private void post(Event event) {
    try {
      events.put(event);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  /** Starts a thread. An exception there closes the view, so that its trace is visible. */
  private void inBackground(String name, Runnable task) {
    Thread thread = new Thread(task, name);
    thread.setDaemon(true);
    thread.setUncaughtExceptionHandler(
        (dead, bug) ->
            post(
                () -> {
                  throw new IllegalStateException(name + " failed", bug);
                }));
    thread.start();
  }
}
