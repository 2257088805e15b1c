/** The counters and conditions of the server, and the sink to which every part reports. */
@NullMarked
package nds.server.stats;

import org.jspecify.annotations.NullMarked;
