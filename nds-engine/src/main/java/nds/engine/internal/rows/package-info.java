/**
 * Joins the row cache and the freezer into one store of rows, and owns the background threads.
 *
 * <ul>
 *   <li>A cached row, even a tombstone, overrides the key's row on disk.
 *   <li>A fetch that a write may have overtaken is discarded.
 *   <li>Here and above, a class belongs to the engine's owner thread unless it says otherwise.
 * </ul>
 */
@NullMarked
package nds.engine.internal.rows;

import org.jspecify.annotations.NullMarked;
