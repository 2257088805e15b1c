/**
 * Disk space: the reserve that lets a full disk be emptied, and the deletion of unused pages. A
 * crash in either leaves work to repeat, and never a leak.
 */
@NullMarked
package nds.engine.internal.store.space;

import org.jspecify.annotations.NullMarked;
