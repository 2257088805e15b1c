package nds.server.acl;

import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HexFormat;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import nds.server.base.Text;

/** One user's passwords, each as its SHA-256 in hexadecimal. */
final class UserPasswords {
  private final Set<String> hashes = new LinkedHashSet<>();
  private boolean noPass;

  static String hashOf(byte[] password) {
    try {
      return HexFormat.of().formatHex(MessageDigest.getInstance("SHA-256").digest(password));
    } catch (NoSuchAlgorithmException e) {
      throw new AssertionError("every Java platform has SHA-256", e);
    }
  }

  /** Whether a rule adds or removes a password or its hash. */
  static boolean isNamedBy(String word) {
    return !word.isEmpty() && "><#!".indexOf(word.charAt(0)) >= 0;
  }

  UserPasswords copy() {
    UserPasswords copy = new UserPasswords();
    copy.hashes.addAll(hashes);
    copy.noPass = noPass;
    return copy;
  }

  void reset(boolean noPass) {
    this.noPass = noPass;
    hashes.clear();
  }

  /** Takes a rule for which {@link #isNamedBy} holds. */
  void apply(String word) {
    char sign = word.charAt(0);
    String rest = word.substring(1);
    String hash = sign == '>' || sign == '<' ? hashOf(Text.bytes(rest)) : checked(rest);
    if (sign == '>' || sign == '#') {
      hashes.add(hash);
      noPass = false;
    } else if (!hashes.remove(hash)) {
      throw new RuleException("The password you are trying to remove from the user does not exist");
    }
  }

  boolean noPass() {
    return noPass;
  }

  /** Takes the same time wherever the hashes differ, and whichever matches. */
  boolean accept(String hash) {
    boolean found = noPass;
    for (String known : hashes) {
      found |= MessageDigest.isEqual(Text.bytes(known), Text.bytes(hash));
    }
    return found;
  }

  List<String> hashes() {
    return List.copyOf(hashes);
  }

  private static String checked(String hash) {
    if (!hash.matches("[0-9a-f]{64}")) {
      throw new RuleException(
          "The password hash must be exactly 64 characters and contain only lowercase hexadecimal"
              + " characters");
    }
    return hash;
  }
}
