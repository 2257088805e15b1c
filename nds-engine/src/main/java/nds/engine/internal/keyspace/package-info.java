/**
 * Keys over rows: lookup, expiry, counts and scans. Not public API.
 *
 * <p>Every head is written by {@link nds.engine.internal.keyspace.Keyspace}, inside a {@link
 * nds.engine.internal.keyspace.Step}, so counts, the expiry index, the garbage queue and the
 * listener cannot disagree with the data.
 */
@NullMarked
package nds.engine.internal.keyspace;

import org.jspecify.annotations.NullMarked;
