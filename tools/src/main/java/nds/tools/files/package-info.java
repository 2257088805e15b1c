/**
 * The commands that work on data directories, snapshots, backups and Redis's files, without
 * connecting to a server. They parse and print, and leave the work to the modules below. Results go
 * to standard output. Progress and failures go to standard error.
 */
@NullMarked
package nds.tools.files;

import org.jspecify.annotations.NullMarked;
