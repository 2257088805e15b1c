/**
 * What snapshots and restores need of stored data without a running engine. Not public API. Memory
 * does not grow with the data, and the source is never changed.
 */
@NullMarked
package nds.engine.admin;

import org.jspecify.annotations.NullMarked;
