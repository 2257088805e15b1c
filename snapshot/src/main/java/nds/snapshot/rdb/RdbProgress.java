package nds.snapshot.rdb;

/**
 * Receives the progress through a file, about every 64 KB and at the end. It must not use the
 * engine. An exception that it throws aborts the work and reaches the caller.
 */
@FunctionalInterface
public interface RdbProgress {
  void reached(long bytes, long keys);
}
