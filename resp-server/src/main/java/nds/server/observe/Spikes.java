package nds.server.observe;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;

/** The history of one latency event: the worst delay in each recent second that had one. */
final class Spikes {
  record Spike(long timeSeconds, long millis) {}

  private static final int MAX_SAMPLES = 160;

  private final Deque<Spike> samples = new ArrayDeque<>();
  private long worstMillis;

  void add(long timeSeconds, long millis) {
    worstMillis = Math.max(worstMillis, millis);
    long worstOfSecond = millis;
    if (!samples.isEmpty() && latest().timeSeconds() == timeSeconds) {
      worstOfSecond = Math.max(millis, samples.removeLast().millis());
    } else if (samples.size() == MAX_SAMPLES) {
      samples.removeFirst();
    }
    samples.addLast(new Spike(timeSeconds, worstOfSecond));
  }

  Spike latest() {
    return samples.getLast();
  }

  /** Oldest first. */
  List<Spike> samples() {
    return List.copyOf(samples);
  }

  /** Returns the worst delay ever, including samples that are no longer kept. */
  long worstMillis() {
    return worstMillis;
  }
}
