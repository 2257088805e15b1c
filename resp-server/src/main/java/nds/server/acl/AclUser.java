package nds.server.acl;

import java.util.ArrayList;
import java.util.List;
import nds.server.command.Command;
import nds.server.session.Session;
import nds.server.session.User;
import org.jspecify.annotations.Nullable;

/** An ACL user. Sessions refer to this object, which stays the same while its rules change. */
final class AclUser implements User {
  private final Users users;
  private final String name;
  private UserRules rules;
  private boolean unrestricted;

  AclUser(Users users, String name, UserRules rules) {
    this.users = users;
    this.name = name;
    this.rules = rules;
    setRules(rules);
  }

  /** Returns null for a session that may do anything. */
  static @Nullable AclUser of(Session session) {
    return session.profile().user instanceof AclUser aclUser ? aclUser : null;
  }

  @Override
  public String name() {
    return name;
  }

  /** Returns all users of the same server. */
  Users users() {
    return users;
  }

  UserRules rules() {
    return rules;
  }

  void setRules(UserRules rules) {
    this.rules = rules;
    unrestricted = rules.selectors().get(0).allowsEverything();
  }

  /** Whether it may send any request, so that its rules need no checking. */
  boolean isUnrestricted() {
    return unrestricted;
  }

  /** Returns the words of its line in an ACL or configuration file. */
  List<String> definition() {
    List<String> words = new ArrayList<>(List.of("user", name));
    words.addAll(rules.words());
    return words;
  }

  @Override
  public boolean permits(Command command, byte[][] args, int database) {
    return rules.check(command, args, database) == null;
  }

  @Override
  public boolean permitsWithAllKeys(Command command, byte[][] args, int database) {
    return unrestricted
        || rules.selectors().stream()
            .anyMatch(
                selector ->
                    selector.readsAllKeys() && selector.check(command, args, database) == null);
  }
}
