/**
 * The data of an atomic slot migration, as its source sends it. The target gets ordinary write
 * commands: first those that build the keys of a checkpoint, and then the change log's since that
 * checkpoint. Memory is bounded whatever the size of a value or the length of the log.
 */
@NullMarked
package nds.server.cluster.transfer;

import org.jspecify.annotations.NullMarked;
