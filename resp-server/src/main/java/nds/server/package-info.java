/** Puts the server together, and starts and stops it. */
@NullMarked
package nds.server;

import org.jspecify.annotations.NullMarked;
