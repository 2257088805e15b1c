/** What the server shows of its commands while they run. */
@NullMarked
package nds.server.insight;

import org.jspecify.annotations.NullMarked;
