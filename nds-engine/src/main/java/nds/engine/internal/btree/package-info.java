/**
 * The counted B+tree behind every collection. Not public API.
 *
 * <p>Invariants:
 *
 * <ul>
 *   <li>All leaves are at the same depth, and only the root may be empty.
 *   <li>An inner entry holds a child's page id and the number of leaf entries under it. Its key is
 *       no greater than any key under it and greater than any before it; the first key is ignored.
 *   <li>A page over its size limit is one that cannot be split.
 *   <li>A tree notifies its {@link nds.engine.internal.btree.PageSource} before it changes a page.
 *   <li>No view of a stored page is used after another page was loaded, written or changed, unless
 *       it has been reloaded.
 * </ul>
 */
@NullMarked
package nds.engine.internal.btree;

import org.jspecify.annotations.NullMarked;
