/**
 * The data types. An instance is a view of one key, valid for one transaction. A key that does not
 * exist looks empty, and changing it creates the key. Opening a key of another type throws {@link
 * nds.engine.WrongTypeException}. Nothing here depends on the wire protocol.
 */
@NullMarked
package nds.engine.types;

import org.jspecify.annotations.NullMarked;
