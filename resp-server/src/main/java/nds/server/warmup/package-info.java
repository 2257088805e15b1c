/** Preloading of hot keys after a start, and NDS ADVISE, which predicts hit rates. */
@NullMarked
package nds.server.warmup;

import org.jspecify.annotations.NullMarked;
