/**
 * The JSON commands, and the paths with which they select values.
 *
 * <p>A path is evaluated on the stored form, and reads only the values that it passes. A command
 * that changes values first finds all of them, so its filters see the document as it was.
 */
@NullMarked
package nds.server.types.json;

import org.jspecify.annotations.NullMarked;
