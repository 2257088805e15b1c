/**
 * Keys over rows: look-up, expiry and scans. Only {@link nds.engine.internal.keyspace.Keyspace}
 * writes heads, so key counts, the expiry index, the garbage queue and change sets always agree
 * with the data. For a blind write they do once it is resolved.
 */
@NullMarked
package nds.engine.internal.keyspace;

import org.jspecify.annotations.NullMarked;
