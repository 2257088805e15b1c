/**
 * Values over keys and pages: what the public types are built on. Not public API.
 *
 * <p>During a command, collections change on the heap. Their heads and pages become rows when it
 * commits, or earlier when many pages have changed. Between commands no decoded page is dirty, so
 * the cache may drop any of them.
 */
@NullMarked
package nds.engine.internal.value;

import org.jspecify.annotations.NullMarked;
