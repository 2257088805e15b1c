package nds.server.observe;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;

/** The history of one kind of delay: the worst of each of the last seconds that had one. */
final class Spikes {
  record Sample(long timeSeconds, long millis) {}

  private static final int MAX_SAMPLES = 160;

  private final Deque<Sample> samples = new ArrayDeque<>();
  private long worstMillis;

  void add(long timeSeconds, long millis) {
    worstMillis = Math.max(worstMillis, millis);
    long worstOfSecond = millis;
    if (!samples.isEmpty() && latest().timeSeconds() == timeSeconds) {
      worstOfSecond = Math.max(millis, samples.removeLast().millis());
    } else if (samples.size() == MAX_SAMPLES) {
      samples.removeFirst();
    }
    samples.addLast(new Sample(timeSeconds, worstOfSecond));
  }

  Sample latest() {
    return samples.getLast();
  }

  /** Oldest first. */
  List<Sample> samples() {
    return List.copyOf(samples);
  }

  /** Also of samples that are no longer kept. */
  long worstMillis() {
    return worstMillis;
  }
}
