/**
 * The commands that work on data directories, snapshots, backups, archives and Redis's files. They
 * parse and print, and leave the work to the packages and modules below. Results go to standard
 * output. Progress and failures go to standard error.
 */
@NullMarked
package nds.tools.files;

import org.jspecify.annotations.NullMarked;
