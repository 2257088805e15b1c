/**
 * Durable file operations and the lock on a data directory, for all modules. Not public API. A
 * method that syncs returns only once its change would survive a power loss.
 */
@NullMarked
package nds.engine.io;

import org.jspecify.annotations.NullMarked;
