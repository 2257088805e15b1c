package nds.engine.internal.store;

import java.nio.file.Path;

/**
 * The files that held the freezer's content after one commit. Later commits and compactions do not
 * change or delete them until this is closed, and the freezer cannot be reopened until then. Any
 * one thread may use it.
 */
public interface PinnedCommit extends AutoCloseable {
  /** Makes a new directory that opens as a freezer with that commit's content. */
  void writeCheckpoint(Path directory);

  @Override
  void close();
}
