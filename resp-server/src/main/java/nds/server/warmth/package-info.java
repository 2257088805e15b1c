/** Which keys are worth having in memory. */
@NullMarked
package nds.server.warmth;

import org.jspecify.annotations.NullMarked;
