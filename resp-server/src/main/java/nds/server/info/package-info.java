/**
 * INFO, and the {@link nds.server.info.Condition}s that all monitoring reports. Each part of the
 * server adds its own fields to a section, and registers a check for each condition that it knows
 * of. A new state in which commands are refused needs a new condition.
 */
@NullMarked
package nds.server.info;

import org.jspecify.annotations.NullMarked;
