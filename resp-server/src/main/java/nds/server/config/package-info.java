/**
 * The server's configuration: redis.conf syntax, the command line, CONFIG GET and CONFIG SET.
 *
 * <p>Every directive of Redis 7.0 to 8.8 and of Valkey 9.1 is known. Those that NDS acts on are
 * declared in {@link nds.server.config.Settings}. Each of the others is either accepted and
 * reported as having no effect, or refused because ignoring it would weaken safety; none is ignored
 * silently. Values are immutable, and a change of several is seen whole or not at all.
 */
@NullMarked
package nds.server.config;

import org.jspecify.annotations.NullMarked;
