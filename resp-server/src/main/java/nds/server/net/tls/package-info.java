/**
 * TLS by the JDK, configured as Redis configures OpenSSL: PEM files and OpenSSL's cipher names.
 *
 * <ul>
 *   <li>No class here is loaded unless {@code tls-port} or {@code tls-replication} is on.
 *   <li>A context is built completely or not at all, and a connection keeps its first context.
 *   <li>No message holds a passphrase or any part of a key.
 * </ul>
 */
@NullMarked
package nds.server.net.tls;

import org.jspecify.annotations.NullMarked;
