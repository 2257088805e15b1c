/**
 * The command line behind {@code ./nds}, and the steps that prepare a quick start.
 *
 * <p>Invariants:
 *
 * <ul>
 *   <li>Starting a server loads no class of picocli and unpacks nothing.
 *   <li>A build never changes a file that a running server uses.
 * </ul>
 */
@NullMarked
package nds.tools;

import org.jspecify.annotations.NullMarked;
