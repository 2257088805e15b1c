package nds.engine;

/**
 * How far the last preload has got.
 *
 * @param shareDone from 0 to 1, the larger of the shares of rows loaded and of free memory used
 * @param keys the keys that it has added to memory
 * @param pages the pages of large values that it has added
 */
public record PreloadProgress(Status status, double shareDone, long keys, long pages) {
  /** What the preload is doing, or why it ended. */
  public enum Status {
    NONE,
    LOADING_HOT,
    LOADING_ALL,
    DONE,
    MEMORY_FULL,
    FAILED
  }

  public boolean isRunning() {
    return status == Status.LOADING_HOT || status == Status.LOADING_ALL;
  }
}
