/** Commands on HyperLogLogs. */
@NullMarked
package nds.server.types.hyperloglog;

import org.jspecify.annotations.NullMarked;
