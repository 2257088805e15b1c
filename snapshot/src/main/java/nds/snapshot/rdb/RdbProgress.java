package nds.snapshot.rdb;

/**
 * Told about every 64 KB, and at the end, how far a file has come. It must not use the engine. An
 * exception that it throws ends the work, and reaches the caller.
 */
@FunctionalInterface
public interface RdbProgress {
  void reached(long bytes, long keys);
}
