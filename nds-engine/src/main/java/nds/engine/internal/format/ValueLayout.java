package nds.engine.internal.format;

import java.nio.ByteBuffer;
import nds.eviction.Row;
import org.jspecify.annotations.Nullable;

/** How a type arranges a value in the body of its head and in pages. */
public interface ValueLayout {
  /** What the pages of a large value hold. */
  enum Paging {
    CHUNKS,
    TREES
  }

  /** The stored pages of the value that is being checked. */
  interface StoredPages {
    byte @Nullable [] read(long pageId);

    /** Returns the number of the value's pages, and throws if an id is not below the end. */
    long claim(long endPageId);
  }

  Paging paging();

  /** Returns the number of bytes or elements, from the head's row alone. */
  long length(Head head, Row row);

  /** Throws a {@link nds.engine.StorageException} if the body and the pages are inconsistent. */
  void check(Head head, ByteBuffer body, StoredPages pages);
}
