/** Single values in and out of the server, in the RDB encoding. */
@NullMarked
package nds.server.transfer;

import org.jspecify.annotations.NullMarked;
