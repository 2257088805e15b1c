/**
 * Checks of a freezer's logs and rows, and repair after a crash. A start never skips lost data
 * without the operator's consent. Nothing may commit to a freezer during a check.
 */
@NullMarked
package nds.engine.internal.store.recovery;

import org.jspecify.annotations.NullMarked;
