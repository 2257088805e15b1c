/**
 * Users, passwords and what each user may do.
 *
 * <p>An {@link nds.server.acl.AclUser} is what clients hold on to. Its rules never change in place:
 * a change is made to a copy, which replaces them if every word of it was valid. Only the hashes of
 * passwords are kept, and no message quotes a rule that holds one.
 *
 * <p>Names, patterns and rules are strings of one character a byte, as {@link nds.server.base.Text}
 * makes them. After start-up everything here runs on the command thread.
 */
@NullMarked
package nds.server.acl;

import org.jspecify.annotations.NullMarked;
