/**
 * The HyperLogLog encodings and estimator. Not public API.
 *
 * <p>Invariants:
 *
 * <ul>
 *   <li>The same elements in the same order give the same bytes as in Redis 7.0.
 *   <li>Any client can write these bytes, so nothing in them is trusted.
 * </ul>
 */
@NullMarked
package nds.engine.internal.hll;

import org.jspecify.annotations.NullMarked;
