/** Users, passwords and what each user may do. */
@NullMarked
package nds.server.acl;

import org.jspecify.annotations.NullMarked;
