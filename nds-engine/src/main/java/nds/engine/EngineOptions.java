package nds.engine;

import java.nio.file.Path;
import java.util.List;
import java.util.function.LongSupplier;

/** The options with which an {@link Engine} is opened. */
public final class EngineOptions {
  final Path directory;
  long maxMemoryBytes = 256L << 20;
  int databases = 16;
  boolean indexesSlots;
  List<SavePoint> savePoints = List.of(new SavePoint(1, 1));
  LongSupplier clockMillis = System::currentTimeMillis;
  Runnable wakeOwner = () -> {};

  /** The data goes into {@code freezer/} under this directory, which is created if need be. */
  public EngineOptions(Path directory) {
    this.directory = directory;
  }

  /** The default is 256 MB. */
  public EngineOptions maxMemoryBytes(long maxMemoryBytes) {
    this.maxMemoryBytes = maxMemoryBytes;
    return this;
  }

  /** The default is 16. */
  public EngineOptions databases(int databases) {
    if (databases < 1) {
      throw new IllegalArgumentException("there must be at least one database: " + databases);
    }
    this.databases = databases;
    return this;
  }

  /**
   * Keeps an index of the keys by their hash slots. An index that is missing is built in the
   * background, and one that is not wanted is deleted. The default is none.
   */
  public EngineOptions indexesSlots(boolean indexesSlots) {
    this.indexesSlots = indexesSlots;
    return this;
  }

  /** The default is a flush every second. */
  public EngineOptions savePoints(List<SavePoint> savePoints) {
    this.savePoints = List.copyOf(savePoints);
    return this;
  }

  /**
   * Has no effect.
   *
   * @deprecated every database that starts empty adds new keys without reading the disk
   */
  @Deprecated
  @SuppressWarnings("InlineMeSuggester")
  public EngineOptions forLoading() {
    return this;
  }

  /** Gives Unix time in milliseconds. */
  public EngineOptions clock(LongSupplier clockMillis) {
    this.clockMillis = clockMillis;
    return this;
  }

  /** Called on any thread when the owner should soon call {@link Engine#runPending}. */
  public EngineOptions wakeOwner(Runnable wakeOwner) {
    this.wakeOwner = wakeOwner;
    return this;
  }
}
