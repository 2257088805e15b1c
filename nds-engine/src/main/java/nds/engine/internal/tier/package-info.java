/**
 * Joins memory and disk into one store of rows: loading, fetching, flushing and tidying up. Not
 * public API.
 *
 * <p>Invariants:
 *
 * <ul>
 *   <li>What memory holds for a key, be it an absent row, overrides what the disk holds.
 *   <li>A generation is sealed only at a point in history, together with the catalog of that point.
 *   <li>Generations reach the disk in order. One that fails is repeated, never skipped or merged.
 *   <li>A checkpoint seals a generation, and pins the disk's files before the next is committed.
 *   <li>Classes belong to the engine's owner thread unless they say otherwise.
 * </ul>
 */
@NullMarked
package nds.engine.internal.tier;

import org.jspecify.annotations.NullMarked;
