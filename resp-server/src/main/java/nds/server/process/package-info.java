/** The process as a whole: its log, signals, pid file and memory. */
@NullMarked
package nds.server.process;

import org.jspecify.annotations.NullMarked;
