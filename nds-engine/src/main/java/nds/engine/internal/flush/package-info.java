/**
 * Writes generations of dirty rows to the freezer, makes checkpoints, and frees deleted data.
 *
 * <ul>
 *   <li>A generation is sealed only between transactions and batches, together with the catalog.
 *   <li>Generations reach the disk in order. One that fails is retried, never skipped or merged.
 *   <li>A flush resolves its blind writes before it commits, so the stored counts are exact.
 *   <li>A checkpoint seals a generation, and pins the disk's files before the next is committed.
 * </ul>
 */
@NullMarked
package nds.engine.internal.flush;

import org.jspecify.annotations.NullMarked;
