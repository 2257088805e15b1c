/** Masters and replicas. */
@NullMarked
package nds.server.replication;

import org.jspecify.annotations.NullMarked;
