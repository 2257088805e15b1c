/**
 * The bytes of a log segment, which {@code docs/storage-format.md} describes. A segment is a header
 * and records, cut into checksummed blocks wherever a block is full.
 *
 * <p>To write one, give a {@link nds.archive.log.BlockWriter} to a {@link
 * nds.archive.log.RecordEncoder}. They are separate so that a server can encode on its command
 * thread, and compress and write on another.
 */
@NullMarked
package nds.archive.log;

import org.jspecify.annotations.NullMarked;
