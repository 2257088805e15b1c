/**
 * Reads and writes the small text forms that Redis's behaviour depends on: numbers, glob patterns
 * and quoted words.
 *
 * <p>Each gives the answer that Redis 7.0 gives on x86-64 Linux, odd cases included. Text is bytes,
 * and no locale applies. Everything here is immutable and may be used from any thread.
 */
@NullMarked
package nds.engine.text;

import org.jspecify.annotations.NullMarked;
