package nds.archive.store;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.NoSuchFileException;
import java.time.Instant;
import java.util.function.Consumer;

/**
 * A flat set of named objects, which any thread may use. A name is a relative path with slashes. An
 * object is either whole or absent, and every read and listing sees all earlier writes.
 */
public interface ObjectStore extends AutoCloseable {
  /** An object in a listing. */
  record Entry(String name, long bytes, Instant modified) {}

  /** Stores an object durably, in place of any that has the name. */
  void put(String name, Content content) throws IOException;

  /** Like {@link #put}, but does nothing if the name is in use. It is meant for small objects. */
  void putIfAbsent(String name, Content content) throws IOException;

  /** Opens an object, or throws {@link NoSuchFileException}. */
  InputStream get(String name) throws IOException;

  /** Visits the objects at any depth under a folder such as {@code files/}, in any order. */
  void list(String folder, Consumer<Entry> visitor) throws IOException;

  /** Deletes an object if it exists. */
  void delete(String name) throws IOException;

  /** Frees the space of the unfinished uploads under a folder that began before a time. */
  void abortUploads(String folder, Instant before) throws IOException;

  @Override
  void close();
}
