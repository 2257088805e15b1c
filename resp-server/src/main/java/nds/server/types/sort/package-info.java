/** SORT, which reads a list, a set or a sorted set. */
@NullMarked
package nds.server.types.sort;

import org.jspecify.annotations.NullMarked;
