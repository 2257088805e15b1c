/**
 * Strings and collections over heads and pages, on which the public types are built. A collection
 * changes on the heap, and is written to rows at the commit, or earlier when many pages have
 * changed. Between transactions no decoded page is dirty, so the page cache may drop any.
 */
@NullMarked
package nds.engine.internal.value;

import org.jspecify.annotations.NullMarked;
