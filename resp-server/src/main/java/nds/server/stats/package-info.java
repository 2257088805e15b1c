/** The counters, conditions and INFO sections that every part of the server reports to. */
@NullMarked
package nds.server.stats;

import org.jspecify.annotations.NullMarked;
