package nds.server.base;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayDeque;
import org.junit.jupiter.api.Test;

class CoalescedTaskTest {
  private final ArrayDeque<Runnable> queue = new ArrayDeque<>();
  private final CoalescedTask task = new CoalescedTask(queue::add, this::scheduleAgainOnce);
  private int runs;

  @Test
  void requestsBeforeARunShareItAndARequestDuringItGetsAnother() {
    task.schedule();
    task.schedule();
    assertThat(queue).hasSize(1);

    queue.remove().run();
    queue.remove().run();

    assertThat(runs).isEqualTo(2);
    assertThat(queue).isEmpty();
  }

  private void scheduleAgainOnce() {
    if (++runs == 1) {
      task.schedule();
    }
  }
}
