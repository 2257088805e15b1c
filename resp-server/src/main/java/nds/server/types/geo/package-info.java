/** Commands that treat a sorted set as places on the globe. */
@NullMarked
package nds.server.types.geo;

import org.jspecify.annotations.NullMarked;
