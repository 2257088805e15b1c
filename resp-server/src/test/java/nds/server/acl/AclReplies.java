package nds.server.acl;

import java.util.ArrayList;
import java.util.List;
import nds.server.testing.Reply;
import nds.server.testing.SideBySide;

/** What the tests of this package share. */
final class AclReplies {
  private AclReplies() {}

  /** Leaves both servers with only the default user, as it is at first, and an empty log. */
  static void resetUsers(SideBySide both) {
    both.same("ACL SETUSER default on nopass ~* &* +@all");
    for (String name : both.same("ACL USERS").texts()) {
      if (!name.equals("default")) {
        both.sameCall("ACL", "DELUSER", name);
      }
    }
    both.same("ACL LOG RESET");
  }

  /**
   * Compares ACL LOG but for ages, ids, timestamps, and those fields of a client that differ by
   * nature.
   */
  static List<Reply> sameLog(SideBySide both) {
    return both.same(AclReplies::comparableLog, "ACL", "LOG", 100).items();
  }

  private static Reply comparableLog(Reply log) {
    List<Reply> entries = new ArrayList<>();
    for (Reply entry : log.items()) {
      List<Reply> fields = new ArrayList<>(entry.items().subList(0, 14));
      fields.set(11, Reply.simple(fields.get(11).type().name()));
      String client = fields.get(13).text();
      fields.set(13, Reply.bulk(client.replaceFirst("^id=.* (cmd=\\S+ user=\\S+) .*", "$1")));
      entries.add(Reply.array(fields.toArray(Reply[]::new)));
    }
    return Reply.array(entries.toArray(Reply[]::new));
  }
}
