/**
 * Commands on Bloom and cuckoo filters. A filter is created on replicas by the LOADCHUNK of its
 * header, so it does not depend on their settings.
 */
@NullMarked
package nds.server.types.filter;

import org.jspecify.annotations.NullMarked;
