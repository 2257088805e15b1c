package nds.tools.migrate;

/**
 * A key's content in a form that is the same on any server.
 *
 * @param type "none" for a missing key
 * @param details a digest of a hash's field expiries, or of a stream's ids and groups
 */
record Fingerprint(String type, String expiry, String value, String details) {
  /** The key changed its type or lost a part while it was read. It matches no fingerprint. */
  static final Fingerprint TORN = new Fingerprint("changing", "", "", "");

  boolean matches(Fingerprint other) {
    return !equals(TORN) && equals(other);
  }

  /** Says how the target's fingerprint differs from this one, which is the source's. */
  String describeDifference(Fingerprint target) {
    if (target.type.equals("none")) {
      return "is missing on the target";
    } else if (type.equals("none")) {
      return "is only on the target";
    } else if (!type.equals(target.type)) {
      return "has the type " + type + " on the source and " + target.type + " on the target";
    } else if (!value.equals(target.value)) {
      return "has another value";
    } else if (!expiry.equals(target.expiry)) {
      return "has PEXPIRETIME " + expiry + " on the source and " + target.expiry + " on the target";
    }
    return type.equals("hash")
        ? "has other field expiries"
        : "has other ids, groups or pending entries";
  }
}
