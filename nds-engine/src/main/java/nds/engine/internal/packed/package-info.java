/** Heap containers for very many small byte arrays. One thread at a time may use each. */
@NullMarked
package nds.engine.internal.packed;

import org.jspecify.annotations.NullMarked;
