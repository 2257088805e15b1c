/**
 * What the families of data commands share. Each family has a package below this one. A family
 * knows {@code command} and the engine's types, and nothing of sessions or sockets.
 */
@NullMarked
package nds.server.types;

import org.jspecify.annotations.NullMarked;
