/**
 * Redis's files: saving to them, and loading them at start-up.
 *
 * <p>A file is written from a checkpoint, one file at a time, and takes its name only when it is
 * whole. A file is loaded into a freezer of its own, so one that is refused changes nothing.
 */
@NullMarked
package nds.server.persistence;

import org.jspecify.annotations.NullMarked;
