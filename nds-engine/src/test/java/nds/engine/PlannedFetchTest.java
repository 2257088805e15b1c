package nds.engine;

import static nds.engine.TestEngine.bytes;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import nds.engine.host.PlannedFetch;
import nds.engine.types.StringValue;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The memory that the plans of many clients take together. */
class PlannedFetchTest {
  private static final byte[] KEY = bytes("long");
  private static final int CHUNKS = 500;

  @Test
  void plansShareALimitOnTheRowsThatTheyAskFor(@TempDir Path directory) {
    try (TestEngine subject = new TestEngine(directory, 32 << 20)) {
      subject.set("long", "x".repeat(CHUNKS * 8192));
      subject.evict();
      subject.engine.run(() -> StringValue.at(subject.db(), KEY).length());

      List<Integer> sizes = new ArrayList<>();
      List<CompletableFuture<Boolean>> fetches = new ArrayList<>();
      for (int i = 0; i < 100; i++) {
        Prefetch fetch = planWholeValue(subject);
        sizes.add(fetch.size());
        fetches.add(fetch.start());
      }

      assertThat(sizes).startsWith(CHUNKS).endsWith(16);
      assertThat(sizes.stream().mapToInt(size -> size).sum()).isLessThan(35_000);

      fetches.forEach(subject.engine::await);
      subject.evict();
      subject.engine.run(() -> StringValue.at(subject.db(), KEY).length());
      assertThat(planWholeValue(subject).size()).isEqualTo(CHUNKS);
    }
  }

  private static Prefetch planWholeValue(TestEngine subject) {
    Prefetch fetch = subject.engine.host().newPrefetch();
    new PlannedFetch(fetch, subject.db()).add(0, KEY, value -> value.all().read());
    return fetch;
  }
}
