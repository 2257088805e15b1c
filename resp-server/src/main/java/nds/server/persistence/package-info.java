/** Redis's files: saving to them, and loading them at start-up. */
@NullMarked
package nds.server.persistence;

import org.jspecify.annotations.NullMarked;
