/** Snapshots that the server takes and keeps. */
@NullMarked
package nds.server.backup;

import org.jspecify.annotations.NullMarked;
