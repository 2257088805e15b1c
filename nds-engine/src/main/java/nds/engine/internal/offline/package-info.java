/**
 * Work on a freezer's raw rows, for tools. Not public API.
 *
 * <p>Invariants:
 *
 * <ul>
 *   <li>Memory does not grow with the number of keys or the size of a value.
 *   <li>Nothing may commit to a freezer while it is being read here.
 * </ul>
 */
@NullMarked
package nds.engine.internal.offline;

import org.jspecify.annotations.NullMarked;
