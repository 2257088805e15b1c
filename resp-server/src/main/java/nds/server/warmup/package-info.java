/** Which keys are worth having in memory. */
@NullMarked
package nds.server.warmup;

import org.jspecify.annotations.NullMarked;
