/** Counters, conditions and INFO sections. */
@NullMarked
package nds.server.stats;

import org.jspecify.annotations.NullMarked;
