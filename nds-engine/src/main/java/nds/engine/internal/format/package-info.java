/**
 * The bytes on disk: row keys, heads, the catalog, and the table of data types. A released encoding
 * never changes. These classes hold no mutable state, so any thread may use them.
 */
@NullMarked
package nds.engine.internal.format;

import org.jspecify.annotations.NullMarked;
