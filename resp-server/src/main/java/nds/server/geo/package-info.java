/**
 * Encodes coordinates as sorted-set scores, and searches them. Nothing here depends on RESP.
 *
 * <p>Scores, distances and the order of unsorted results match Redis's. They depend on the order of
 * the floating-point operations here, so do not rewrite an expression to an equivalent one.
 */
@NullMarked
package nds.server.geo;

import org.jspecify.annotations.NullMarked;
