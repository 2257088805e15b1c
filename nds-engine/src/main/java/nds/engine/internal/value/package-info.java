/**
 * Strings and collections over heads and pages, on which the public types are built. A collection's
 * pages are changed in their rows. Its head, with any inline roots, is changed on the heap and
 * written at the commit.
 */
@NullMarked
package nds.engine.internal.value;

import org.jspecify.annotations.NullMarked;
