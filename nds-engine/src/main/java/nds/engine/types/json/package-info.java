/**
 * JSON documents: their stored form, and their text. Paths are the server's business.
 *
 * <p>A value of up to 8 KB is {@linkplain nds.engine.types.json.Packed packed} into consecutive
 * bytes. A larger one is <i>paged</i>: a short reference stands in its place, and its children lie
 * in the document's {@linkplain nds.engine.types.json.ChildTrees two trees}. A packed value never
 * contains a reference. The root's bytes are in the head, so a small document is one row.
 *
 * <p>Every child has a position in its parent, from 0 on. As in Redis, a new member of an object
 * takes the last position, and the last member moves to the position of one that is removed.
 */
@NullMarked
package nds.engine.types.json;

import org.jspecify.annotations.NullMarked;
