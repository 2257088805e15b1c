/** Figures for monitoring systems. */
@NullMarked
package nds.server.metrics;

import org.jspecify.annotations.NullMarked;
