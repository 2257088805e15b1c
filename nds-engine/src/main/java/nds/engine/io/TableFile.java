package nds.engine.io;

import org.jspecify.annotations.Nullable;

/** What RocksDB recorded when it wrote a table file. Old files have no checksum. */
public record TableFile(long bytes, @Nullable Integer crc32c) {}
