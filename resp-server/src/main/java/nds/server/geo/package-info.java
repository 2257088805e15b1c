/**
 * Places on the Earth as scores of a sorted set, and searches among them. It knows nothing of RESP.
 *
 * <p>Scores, distances and the order of unsorted results are Redis's. They depend on the order of
 * the floating-point operations here, so an expression that is equal on paper will not do.
 */
@NullMarked
package nds.server.geo;

import org.jspecify.annotations.NullMarked;
