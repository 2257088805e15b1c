/**
 * Reads and writes the small text forms that Redis's behaviour depends on: numbers, glob patterns
 * and quoted words.
 *
 * <p>Results match those of Redis 7.0 on x86-64 Linux, including edge cases, except that {@link
 * nds.engine.text.ArrayFloats} follows Redis 8.8. Text is bytes, and no locale applies. Everything
 * here is immutable and may be used from any thread.
 */
@NullMarked
package nds.engine.text;

import org.jspecify.annotations.NullMarked;
