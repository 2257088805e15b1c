/**
 * The one encoder and the one decoder of RESP. They use neither Netty nor sockets, so that the AOF
 * reader, the server and the tools can all share them.
 */
@NullMarked
package nds.snapshot.resp;

import org.jspecify.annotations.NullMarked;
