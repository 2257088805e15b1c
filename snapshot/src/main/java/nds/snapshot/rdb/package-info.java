/**
 * Redis's RDB format: whole files, the payloads of DUMP, and those of FUNCTION DUMP. The table in
 * {@link nds.snapshot.rdb.RdbType} lists the data types.
 *
 * <p>Both directions stream. Only one element of a collection, or one entry of a stream, is ever
 * whole on the heap, and no length that the input declares is allocated before its bytes arrive.
 * Everything read is validated, since clients supply it. A fault that Redis accepts on its defaults
 * is repaired with a warning. Any other is refused.
 *
 * <p>The code runs inside engine transactions, which cannot throw checked exceptions. So within
 * this package every failure travels as an {@link java.io.UncheckedIOException}, and the public
 * classes unwrap it.
 */
@NullMarked
package nds.snapshot.rdb;

import org.jspecify.annotations.NullMarked;
