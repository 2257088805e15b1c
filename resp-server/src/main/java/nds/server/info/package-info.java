/** INFO. Each part of the server adds its own fields to a section. */
@NullMarked
package nds.server.info;

import org.jspecify.annotations.NullMarked;
