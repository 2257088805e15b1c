package nds.engine;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collection;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Keys are being listed on a scan thread while the data under the listing goes away. */
class ListingDuringReplacementTest {
  private static final int KEYS = 5000;

  enum Listing {
    KEYS,
    SCAN,
    RANDOMKEY
  }

  @TempDir Path directory;
  @TempDir Path staging;
  private final CompletableFuture<Void> released = new CompletableFuture<>();
  private TestEngine live;

  @BeforeEach
  void fill() {
    live = new TestEngine(directory, 16 << 20);
    fill(live, "old:");
  }

  @AfterEach
  void close() {
    released.complete(null);
    live.close();
  }

  @ParameterizedTest
  @EnumSource
  void aListingThatAReplacementInterruptsAnswersFromTheNewData(Listing listing) {
    Path incoming = newData();
    CompletableFuture<? extends Collection<byte[]>> keys = startHeld(listing);
    live.after.put("setInterrupted", () -> released.complete(null));

    live.engine.replaceData(incoming, null);

    assertAnswer(listing, keys, "new:");
  }

  @ParameterizedTest
  @EnumSource
  void aListingSurvivesAReplacementThatFails(Listing listing) throws IOException {
    Path incoming = newData();
    Files.delete(incoming.resolve("LOCK"));
    Files.createDirectory(incoming.resolve("LOCK"));
    CompletableFuture<? extends Collection<byte[]>> keys = startHeld(listing);
    live.after.put("setInterrupted", () -> released.complete(null));

    assertThatThrownBy(() -> live.engine.replaceData(incoming, null)).hasMessageContaining("LOCK");

    assertAnswer(listing, keys, "old:");
  }

  @ParameterizedTest
  @EnumSource
  void aListingSurvivesTheFlushOfItsDatabase(Listing listing) {
    CompletableFuture<? extends Collection<byte[]>> keys = startHeld(listing);
    CountDownLatch dropped = new CountDownLatch(1);
    live.after.put("retainColumnFamilies", dropped::countDown);
    live.engine.run(() -> live.db().clear());
    fill(live, "new:");
    live.maintainUntil(1000, () -> dropped.getCount() == 0);
    released.complete(null);

    assertAnswer(listing, keys, listing == Listing.RANDOMKEY ? "new:" : "old:");
  }

  @ParameterizedTest
  @EnumSource
  void aListingSurvivesTheSwapOfItsDatabase(Listing listing) {
    CompletableFuture<? extends Collection<byte[]>> keys = startHeld(listing);
    live.engine.run(() -> live.engine.swapDatabases(0, 1));
    fill(live, "new:");
    released.complete(null);

    assertAnswer(listing, keys, listing == Listing.RANDOMKEY ? "new:" : "old:");
  }

  /** Both scan threads are kept busy first, so the listing waits in their queue until released. */
  private CompletableFuture<? extends Collection<byte[]>> startHeld(Listing listing) {
    for (int thread = 0; thread < 2; thread++) {
      CompletableFuture<Void> reached = new CompletableFuture<>();
      var unused =
          live.db()
              .scan(
                  0,
                  1,
                  null,
                  type -> {
                    reached.complete(null);
                    released.join();
                    return true;
                  })
              .async();
      reached.orTimeout(30, TimeUnit.SECONDS).join();
    }
    return switch (listing) {
      case KEYS -> live.db().keys(null).async();
      case SCAN -> live.db().scan(0, KEYS, null, type -> true).async().thenApply(ScanPage::items);
      case RANDOMKEY -> live.db().randomKey().async().thenApply(key -> List.of(key.orElseThrow()));
    };
  }

  private void assertAnswer(
      Listing listing, CompletableFuture<? extends Collection<byte[]>> keys, String prefix) {
    assertThat(live.engine.await(keys).stream().map(TestEngine::text))
        .hasSize(listing == Listing.RANDOMKEY ? 1 : KEYS)
        .allMatch(key -> key.startsWith(prefix));
  }

  private Path newData() {
    try (TestEngine other = new TestEngine(staging, 16 << 20)) {
      fill(other, "new:");
      other.engine.close();
    }
    return staging.resolve("freezer");
  }

  private static void fill(TestEngine target, String prefix) {
    for (int i = 0; i < KEYS; i++) {
      target.set(prefix + i, "value");
    }
    target.evict();
  }
}
